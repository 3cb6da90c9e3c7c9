package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"time"

	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo"
	"trustctl/trust"
)

// The repositories that prepare makes. Each has a replica beside it that joined before anything happened.
const (
	imported = "imported"   // full ledger; the measuring process imports a file into it
	stepwise = "one-by-one" // full ledger; every act is a step of its own
	erasing  = "anonymous"  // the default tier; every act is a step of its own

	replicaSuffix = "-replica"
	replicaName   = "reader"
)

// prepare writes the votes files and repositories for a community of some size. It
// runs as a process of its own, since a child's peak memory includes its parent's.
func prepare(dir string, members int, filesOnly bool) error {
	c := generate(members)
	data, err := json.Marshal(c.facts())
	err = errors.Join(err,
		os.WriteFile(filepath.Join(dir, "facts.json"), data, 0o600),
		c.writeCSV(filepath.Join(dir, "timed.csv"), true),
		c.writeCSV(filepath.Join(dir, "step.csv"), false),
		c.withHub().writeCSV(filepath.Join(dir, "hub.csv"), false))
	if err != nil || filesOnly {
		return err
	}
	for _, kind := range []string{imported, stepwise, erasing} {
		if err := c.found(dir, kind); err != nil {
			return err
		}
	}
	return nil
}

func (c *community) found(dir, kind string) error {
	now := end().Add(-span - time.Hour)
	opts := repo.Options{Now: func() time.Time { return now }}
	rules := policy.Default(trust.DefaultRules())
	if kind != erasing {
		rules.Tier = objects.Full
	}
	r, err := repo.Init(filepath.Join(dir, kind, ".trust"), repo.Founding{Circle: "bench", Founder: "founder", Policy: rules}, opts)
	if err != nil {
		return err
	}
	if err := addReplica(r, filepath.Join(dir, kind+replicaSuffix, ".trust"), opts); err != nil || kind == imported {
		return err
	}
	_, err = r.Update(func(t *repo.Tx) error {
		members := make([]*policy.Member, c.members)
		seeds := &objects.SetSeeds{}
		for i := range members {
			if members[i], err = t.AddMember(name(i), objects.Member); err != nil {
				return err
			}
			t.NextStep()
		}
		for _, seed := range seedsOf(c.members) {
			seeds.Members = append(seeds.Members, members[seed].ID)
		}
		_, err := t.Do(seeds)
		for i := 0; i < len(c.acts) && err == nil; i++ {
			a := c.acts[i]
			now = a.at
			t.NextStep()
			var body objects.Body = &objects.Vote{Target: members[a.target].ID}
			if a.revoke {
				body = &objects.Revoke{Target: members[a.target].ID}
			}
			_, err = t.DoAs(members[a.voter], body)
		}
		return err
	})
	return err
}

// addReplica invites a second person, and brings the news that they have joined back.
func addReplica(r *repo.Repo, dir string, opts repo.Options) error {
	var (
		invitation *repo.Invitation
		bundle     *repo.Bundle
		file       bytes.Buffer
	)
	if _, err := r.Update(func(t *repo.Tx) (err error) {
		invitation, err = t.Invite(replicaName, objects.Member, 0)
		return err
	}); err != nil {
		return err
	}
	if err := invitation.Write(&file, "bench", false); err != nil {
		return err
	}
	replica, _, err := repo.Join(dir, &file, func() (string, error) { return "bench", nil }, opts)
	if err != nil {
		return err
	}
	if _, err := replica.Update(func(t *repo.Tx) (err error) { bundle, err = t.Bundle(nil); return err }); err != nil {
		return err
	}
	if err := bundle.Write(&file, false); err != nil {
		return err
	}
	received, err := r.Receive(&file)
	if err == nil {
		_, err = r.Update(func(t *repo.Tx) error { _, err := t.Import(received, false); return err })
	}
	return err
}
