package repo

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo/internal/durable"
	"trustctl/repo/internal/pack"
)

// Sniff tells a bundle from the other files that Join may be given. The reader
// that it returns stands for src.
func Sniff(src io.Reader) (whole io.Reader, isBundle bool, err error) {
	file, err := pack.Open(src)
	if err != nil {
		return nil, false, unreadable(pack.Invitation, err)
	}
	return io.MultiReader(strings.NewReader(file.Sort.Line()), file), file.Sort == pack.Bundle, nil
}

// Move is a fork's bundle that has been read, and checked against the old circle.
type Move struct {
	*Split
	in   *pack.Incoming
	seed seed
}

// ReadFork reads a full bundle of a circle that has forked from this one. It changes nothing.
func (r *Repo) ReadFork(src io.Reader) (*Move, error) {
	file, err := openAs(pack.Bundle, src)
	if err != nil {
		return nil, err
	}
	in, circle, err := r.readBundle(file)
	switch problem := (*objects.Problem)(nil); {
	case errors.As(err, &problem) && problem.Class() == objects.ClassNoKey && r.ring != nil:
		return nil, objects.ClassNoKey.Errorf("the file is a bundle, not an invitation, and no key here opens it").
			WithHint("if it is a fork's, the fork has left you out, or knows you by other keys: ask its sender")
	case err != nil:
		return nil, err
	case in.Circle == circle:
		return nil, misplaced(pack.Bundle, pack.Invitation)
	case in.Base == nil:
		return nil, errPartial()
	}
	m := &Move{in: in}
	return m, r.View(m.check)
}

func errPartial() error {
	return objects.ClassDamaged.Errorf("the bundle holds only the latest changes, and no repository can be built from it").
		WithHint("ask for a full one, made without --for")
}

func (m *Move) check(v *View) (err error) {
	self := v.Self()
	if v.session.opts.As != "" {
		actor, err := v.Actor()
		if err != nil {
			return err
		}
		self = actor.ID
	}
	if m.seed, err = seedFrom(m.in, self, nil); err != nil {
		return err
	}
	base := m.seed.base
	ready, _ := sift(base, slices.DeleteFunc(slices.Clone(m.in.Valid), func(o *objects.Object) bool { return base.Snapshot.Covered.Has(o.ID) }), v.Now)
	fork, err := policy.Replay(base, ready, policy.Options{})
	if err != nil {
		return err
	}
	if fork.Circle().From != v.session.store.meta.Circle {
		return objects.ClassDamaged.Errorf("the file is a bundle, not an invitation, and its circle (%s) is no fork of this one", fork.Circle().Name).
			WithHint("use `trustctl bundle import FILE` for it, in that circle's folder")
	}
	me := fork.Member(self)
	if me == nil {
		return objects.ClassRefused.Errorf("you are not a member of the fork").WithHint("ask one of its members for an invitation")
	}
	m.seed.ring, m.Split = carried(v.session.ring, fork), v.split(fork, base.Object, self)
	// Whoever forks is the first keeper, who alone needs no appointment.
	m.Handed = base.Object.Body.Kind() != objects.KindFound && len(fork.Circle().Appointment) > 0
	if _, signer := secretOf(m.seed.ring, me, me.Key()); signer == nil {
		return objects.ClassNoKey.Errorf("the fork knows %s by keys that are not here", me.Name).
			WithHint("one of its owners can run `trustctl recover %s -o FILE`", me.Name)
	}
	return nil
}

// MoveOver builds the fork's repository in the folder dir, with the keys that are
// here. If dir is this repository's own folder, this one is renamed; Dir says to what.
func (r *Repo) MoveOver(m *Move, dir string) (*Repo, error) {
	next := r.successor(dir)
	inPlace := sameFolder(dir, r.dir)
	if inPlace && r.opts.DryRun {
		return next, nil
	} else if inPlace {
		if err := r.standAside(); err != nil {
			return nil, explain(err)
		}
	}
	// The keeper's own repository is the one that forked, so this can only be a second.
	m.seed.copied = m.seed.base.Object.Author == m.seed.self
	_, err := next.create(m.seed, func(t *Tx) error {
		t.silent = true
		if _, err := t.Import(received(m.in), false); err != nil {
			return err
		}
		return errors.Join(t.bringAlong(r), t.ownKeys())
	})
	if err != nil && inPlace && durable.Rename(r.dir, dir) == nil {
		r.dir = dir
	}
	return next, err
}

func sameFolder(a, b string) bool {
	first, errFirst := os.Stat(a)
	second, errSecond := os.Stat(b)
	return errFirst == nil && errSecond == nil && os.SameFile(first, second)
}

func (r *Repo) standAside() error {
	// Whoever is writing finishes first. Windows cannot rename a folder while the lock in it is open.
	unlock, err := r.lock(true)
	if err != nil {
		return err
	}
	unlock()
	aside := freeName(r.dir + "-before-fork")
	if err := durable.Rename(r.dir, aside); err != nil {
		return err
	}
	r.dir = aside
	return nil
}

// freeName returns path, with a number added if something is there.
func freeName(path string) string {
	name := path
	for n := 2; ; n++ {
		if _, err := os.Lstat(name); err != nil {
			return name
		}
		name = fmt.Sprintf("%s-%d", path, n)
	}
}

// openAs opens a file that must be of one sort.
func openAs(sort pack.Sort, src io.Reader) (*pack.File, error) {
	file, err := pack.Open(src)
	if err != nil {
		return nil, unreadable(sort, err)
	}
	if file.Sort != sort {
		return nil, misplaced(file.Sort, sort)
	}
	return file, nil
}
