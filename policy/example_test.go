package policy_test

import (
	"fmt"
	"log"

	"trustctl/objects"
	"trustctl/policy"
	"trustctl/trust"
)

// Ann removes Bob while Bob, on another computer, votes. The removal had not seen
// the vote, so the vote is void, although it is dated earlier.
func Example() {
	annKey, bobKey := objects.NewSigner([32]byte{1}), objects.NewSigner([32]byte{2})
	sign := func(h objects.Header, body objects.Body, key *objects.Signer) *objects.Object {
		o, err := objects.Sign(h, body, key)
		if err != nil {
			log.Fatal(err)
		}
		return o
	}

	rules := policy.Default(trust.DefaultRules())
	rules.Tier = objects.Full
	ann := objects.MemberID{1}
	found := sign(objects.Header{Author: ann, Time: 100},
		&objects.Found{Name: "choir", Founder: "ann", Keys: objects.Keys{Sign: annKey.Key()}, Policy: rules}, annKey)
	after := func(parent *objects.Object, author objects.MemberID, time objects.Time) objects.Header {
		return objects.Header{Circle: found.CircleID(), Author: author, Time: time, Parents: []objects.ID{parent.ID}}
	}

	bobKeys := objects.NewKeys{Keys: objects.Keys{Sign: bobKey.Key()}, Origin: objects.Held}
	admit := sign(after(found, ann, 200), &objects.Admit{Name: "bob", Role: objects.Member, Keys: bobKeys}, annKey)
	vote := sign(after(admit, admit.Admitted(), 300), &objects.Vote{Target: ann}, bobKey)
	prune := sign(after(admit, ann, 400), &objects.Prune{Target: admit.Admitted()}, annKey)

	state, err := policy.Replay(policy.Base{Object: found}, []*objects.Object{prune, vote, admit}, policy.Options{})
	if err != nil {
		log.Fatal(err)
	}
	verdict := state.Verdict(vote.ID)
	fmt.Printf("%s: %s\n", verdict.Status, verdict.Reason)
	fmt.Println(state.May(admit.Admitted(), policy.Cast))
	// Output:
	// void: it was not seen by ann's act “remove bob”, which overrules it
	// bob is not a member of this circle
}
