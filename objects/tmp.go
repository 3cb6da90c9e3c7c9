package objects

// Time is a count of seconds since 1970, in UTC.
type Time int64
