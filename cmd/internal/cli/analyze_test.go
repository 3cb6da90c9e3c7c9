package cli

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"testing"

	"trustctl/cmd/internal/app"
)

func BenchmarkAnalyze100000(b *testing.B) {
	const members, club = 100_000, 6
	random := rand.New(rand.NewPCG(1, 2))
	var file []byte
	for range 3 * members {
		voter, target := random.IntN(members), random.IntN(members)
		if random.IntN(10) < 7 {
			target = voter/club*club + random.IntN(club)
		}
		file = fmt.Appendf(file, "m%d,m%d\n", voter, target)
	}
	for b.Loop() {
		e := app.System(app.Build{})
		e.Stdin, e.Stdout, e.Stderr = bytes.NewReader(file), io.Discard, io.Discard
		if code := Run(e, []string{"analyze", "-", "--seed", "m1,m20,m300", "--json"}); code != 0 {
			b.Fatal(code)
		}
	}
}
