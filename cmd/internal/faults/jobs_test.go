package faults

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// job is a command that writes, with the facts that it should add and drop.
type job struct {
	folder     string
	args       []string
	adds, drop []string
}

// chore sets the stage for a job.
type chore struct {
	name    string
	prepare func(*club) job
}

func chores() []chore {
	return []chore{
		{name: "vote", prepare: func(c *club) job {
			a, b := c.pair()
			return inAna([]string{"vote", b, "--as", a}, "vote "+a+" "+b)
		}},
		{name: "revoke", prepare: func(c *club) job {
			a, b := c.pair()
			c.must("ana", "vote", b, "--as", a)
			return job{folder: "ana", args: []string{"revoke", b, "--as", a}, drop: []string{"vote " + a + " " + b}}
		}},
		{name: "prune", prepare: func(c *club) job {
			a, _ := c.pair()
			return job{folder: "ana", args: []string{"prune", a, "--yes"}, drop: []string{"member " + a}}
		}},
		{name: "import", prepare: func(c *club) job {
			a, b := c.fresh(), c.fresh()
			file := c.file("votes.csv", fmt.Sprintf("voter,target\n%s,%s\n%[2]s,%[1]s\n", a, b))
			return inAna([]string{"import", file}, "member "+a, "member "+b, "vote "+a+" "+b, "vote "+b+" "+a)
		}},
		{name: "gc", prepare: func(c *club) job {
			a, b := c.pair()
			c.must("ana", "config", "set", "gc.auto", "false")
			for _, args := range [][]string{{"vote", b, "--as", a}, {"revoke", b, "--as", a}, {"checkpoint"}, {"config", "unset", "gc.auto"}} {
				c.must("ana", args...)
			}
			return inAna([]string{"gc"})
		}},
		{name: "key rotate", prepare: func(c *club) job {
			var epoch int
			for _, r := range c.rows("ana", "key", "list") {
				if r.Name == "ana" {
					epoch = r.Epoch
				}
			}
			return job{folder: "ana", args: []string{"key", "rotate"}, adds: []string{fmt.Sprint("key ", epoch+1)}, drop: []string{fmt.Sprint("key ", epoch)}}
		}},
		{name: "memory add", prepare: func(c *club) job {
			title := c.fresh()
			return inAna([]string{"memory", "add", c.file("note.txt", "content"), "--title", title}, "memory "+title)
		}},
		{name: "memory share", prepare: func(c *club) job {
			title, id := c.memory()
			return inAna([]string{"memory", "share", id, "board"}, "memory "+title+" board")
		}},
		{name: "bundle create", prepare: func(c *club) job {
			c.pair()
			return inAna([]string{"bundle", "create", "-o", filepath.Join(c.desk, "ana.bundle"), "--force"})
		}},
		{name: "key passwd", prepare: func(c *club) job {
			c.must("ana", "key", "passwd")
			return inAna([]string{"key", "passwd", "--remove"})
		}},
		{name: "repair", prepare: func(*club) job { return inAna([]string{"repair"}) }},
		{name: "bundle import", prepare: func(c *club) job {
			c.ben()
			name := c.fresh()
			c.must("ben", "member", "add", name)
			return inAna([]string{"bundle", "import", c.bundle("ben")}, "member "+name)
		}},
		{name: "bundle import that erases", prepare: func(c *club) job {
			c.ben()
			c.must("ben", "bundle", "import", c.bundle("ana"))
			a, b := c.pair()
			c.must("ana", "prune", a, "--yes")
			title, id := c.memory()
			c.must("ana", "memory", "share", id, "board")
			return job{folder: "ben", args: []string{"bundle", "import", c.bundle("ana")}, adds: []string{"member " + b, "memory " + title + " board"}}
		}},
		{name: "init", prepare: func(c *club) job {
			return job{folder: c.fresh(), args: []string{"init", "other", "--as", "zoe"}, adds: []string{"member zoe"}}
		}},
		{name: "join", prepare: func(c *club) job {
			name := c.fresh()
			args := []string{"join", c.invite(name)}
			shared := slices.DeleteFunc(c.facts("ana"), func(f string) bool { return strings.HasPrefix(f, "memory") || strings.HasPrefix(f, "key") })
			return job{folder: name, args: args, adds: shared}
		}},
	}
}

func inAna(args []string, adds ...string) job { return job{folder: "ana", args: args, adds: adds} }

// pair adds two members.
func (c *club) pair() (a, b string) {
	a, b = c.fresh(), c.fresh()
	c.must("ana", "member", "add", a, b)
	return a, b
}

func (c *club) memory() (title, id string) {
	title = c.fresh()
	return title, c.rows("ana", "memory", "add", c.file("note.txt", "content"), "--title", title)[0].ID
}

func (c *club) invite(name string, flags ...string) string {
	path := filepath.Join(c.desk, name+".invite")
	c.must("ana", append([]string{"invite", name, "-o", path}, flags...)...)
	return path
}

func (c *club) bundle(folder string) string {
	path := filepath.Join(c.desk, folder+".bundle")
	c.must(folder, "bundle", "create", "-o", path, "--force")
	return path
}

// ben makes sure that there is a second repository, whose member reads the group.
func (c *club) ben() {
	if !c.exists("ben") {
		c.must("ben", "join", c.invite("ben", "--role", "admin"))
		c.must("ana", "bundle", "import", c.bundle("ben"))
		c.must("ana", "group", "add", "board", "ben")
	}
}

// trial is a job that has been prepared, with the facts before and after it.
type trial struct {
	job
	club          *club
	before, after []string
}

func (c *club) prepare(ch chore) trial {
	c.now = c.now.Add(5 * time.Hour)
	t := trial{job: ch.prepare(c), club: c}
	t.before = c.facts(t.folder)
	t.after = slices.DeleteFunc(slices.Concat(t.before, t.adds), func(f string) bool { return slices.Contains(t.drop, f) })
	slices.Sort(t.after)
	return t
}

// settled requires a sound repository in which all of the job has happened, or none of it, and says which.
func (t trial) settled() (done bool) {
	c := t.club
	c.Helper()
	if c.exists(t.folder) {
		c.verify(t.folder)
	}
	got := c.facts(t.folder)
	if !slices.Equal(got, t.before) && !slices.Equal(got, t.after) {
		c.Fatalf("%v is half done:\nbefore %q\n   got %q\n after %q", t.args, t.before, got, t.after)
	}
	return !slices.Equal(got, t.before)
}

// finished requires all that the job should have done.
func (t trial) finished() {
	c := t.club
	if c.Helper(); !t.settled() && !slices.Equal(t.before, t.after) {
		c.Fatalf("%v succeeded, and is lost", t.args)
	}
}
