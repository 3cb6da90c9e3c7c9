package objects_test

import (
	"fmt"

	"trustctl/objects"
)

func Example() {
	signer := objects.NewSigner([32]byte{1}) // a real seed is random
	header := objects.Header{Circle: objects.ID{2}, Author: objects.MemberID{3}, Time: 1767225600, Parents: []objects.ID{{4}}}
	vote, _ := objects.Sign(header, &objects.Vote{Target: objects.MemberID{5}}, signer)

	read, err := objects.Open(vote.Bytes())
	fmt.Println(read.Body.Kind(), read.Time, read.ID == vote.ID, err)
	// Output: vote 2026-01-01T00:00:00Z true <nil>
}
