package repo_test

import (
	"fmt"
	"log"
	"os"
	"path/filepath"

	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo"
	"trustctl/trust"
)

// Ada founds a circle and adds two members, and she and Cleo vote Bob in.
func Example() {
	dir, err := os.MkdirTemp("", "chess")
	check(err)
	defer os.RemoveAll(dir)
	founding := repo.Founding{Circle: "chess", Founder: "ada", Policy: policy.Default(trust.DefaultRules())}
	r, err := repo.Init(filepath.Join(dir, ".trust"), founding, repo.Options{})
	check(err)

	report, err := r.Update(func(t *repo.Tx) error {
		bob, err := t.AddMember("bob", objects.Member)
		if err != nil {
			return err
		}
		cleo, err := t.AddMember("cleo", objects.Member)
		if err != nil {
			return err
		}
		if _, err = t.Do(&objects.Vote{Target: bob.ID}); err != nil {
			return err
		}
		_, err = t.DoAs(cleo, &objects.Vote{Target: bob.ID})
		return err
	})
	check(err)
	for _, change := range report.Standing {
		fmt.Println(change.Name, "goes from", change.From, "to", change.To)
	}
	// Output: bob goes from S0 to S1
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
