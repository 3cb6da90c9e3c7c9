package objects

// GroupRole says what a member may do in a group. Each includes the ones before it.
type GroupRole uint8

// The roles in a group.
const (
	NoAccess GroupRole = iota
	GroupViewer
	GroupMember
	GroupAdmin
	GroupOwner
)

// Forks says which side of concurrent edits is shown until they are merged.
type Forks uint8

// The choices of side.
const (
	Earliest Forks = iota
	Latest
)

// Eagerness says when content goes into a bundle for one member.
type Eagerness uint8

// The degrees of eagerness.
const (
	Chatty   Eagerness = iota // always
	Moderate                  // when they have asked for it
	Taciturn                  // when the sender names the group
)

// Notify says how much an import tells of a group's changes.
type Notify uint8

// The degrees of notice.
const (
	NotifyCount Notify = iota
	NotifyPush
	NotifySilent
)

// Visibility says how far a memory may travel.
type Visibility uint8

// The visibilities, from the narrowest.
const (
	VisiblePrivate Visibility = iota
	VisibleGroup
	VisiblePublic
)

// Departure says what becomes of a group's content when a reader goes.
type Departure uint8

// The departure policies.
const (
	Standard Departure = iota
	Permissive
	Restrictive
)

const (
	groupRoles   words[GroupRole]  = "none viewer member admin owner"
	forkSides    words[Forks]      = "earliest latest"
	eagernesses  words[Eagerness]  = "chatty moderate taciturn"
	notices      words[Notify]     = "notify push silent"
	visibilities words[Visibility] = "private group public"
	departures   words[Departure]  = "standard permissive restrictive"
)

func (r GroupRole) String() string  { return groupRoles.name(r) }
func (f Forks) String() string      { return forkSides.name(f) }
func (e Eagerness) String() string  { return eagernesses.name(e) }
func (n Notify) String() string     { return notices.name(n) }
func (v Visibility) String() string { return visibilities.name(v) }
func (d Departure) String() string  { return departures.name(d) }
