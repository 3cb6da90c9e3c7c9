package trust_test

import (
	"fmt"

	"trustctl/trust"
)

func Example() {
	const day = 24 * 60 * 60
	g := trust.New(trust.DefaultRules())
	ana, ben, cleo := g.Add(), g.Add(), g.Add()
	g.SetSeed(ana, true)
	g.SetSeed(ben, true)

	fmt.Println(g.Cast(ana, cleo), g.Cast(ben, cleo))
	g.EndStep(0)
	fmt.Println("voted in:", g.Standing(cleo, 0).State)

	fmt.Println(g.Revoke(ben, cleo))
	g.EndStep(5 * day)
	state, until := g.State(cleo, 5*day)
	fmt.Println("one vote short:", state, "until day", until/day)
	fmt.Println("a second later:", g.Standing(cleo, until+1).State)
	// Output:
	// <nil> <nil>
	// voted in: S1
	// <nil>
	// one vote short: S2 until day 35
	// a second later: S0
}
