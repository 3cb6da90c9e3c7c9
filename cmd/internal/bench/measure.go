package main

import (
	"encoding/json"
	"os"
	"path/filepath"

	"trustctl/repo"
)

// How many times short and long work is timed.
const (
	quickRuns = 21
	slowRuns  = 3
)

// result is one line of the table.
type result struct {
	work string
	sample
	// base names the result that this one is held against, and target is the ratio allowed.
	base   string
	target float64
	// growth is the ratio allowed for ten times the members.
	growth float64
}

// The baselines, and the growth allowed for work on one member and on the whole circle.
const (
	commit   = "signed git commit"
	verify   = "ed25519, a signature for each member and live vote"
	oneStep  = "analyze, one step"
	personal = 2
	whole    = 13
)

// measurement is everything that is timed for one size of community.
type measurement struct {
	runner
	members int
	facts   facts
	results []result
}

func (m *measurement) add(work string, s sample, base string, target, growth float64) {
	m.results = append(m.results, result{work, s, base, target, growth})
}

func (m *measurement) run(filesOnly bool) error {
	data, err := os.ReadFile(filepath.Join(m.dir, "facts.json"))
	m.check(err)
	m.check(json.Unmarshal(data, &m.facts))
	m.add(commit, m.gitCommit(), "", 0, 0)
	m.add(verify, verification(m.facts.Signatures), "", 0, 0)
	analyze := func(file string) sample {
		return median(slowRuns, func(int) sample { return m.trustctl("analyze", file, seedFlag(m.members)) })
	}
	m.add(oneStep, analyze("step.csv"), verify, 0.2, whole)
	m.add("analyze, timed history", analyze("timed.csv"), oneStep, 3, whole)
	m.add("analyze, one step, with a hub", analyze("hub.csv"), oneStep, 2, whole)
	if filesOnly || m.err != nil {
		return m.err
	}
	m.add("imported: import of the votes file", m.in(imported, "import", filepath.Join(m.dir, "timed.csv"), seedFlag(m.members)), "", 0, whole)
	for _, kind := range []string{imported, stepwise, erasing} {
		m.circle(kind)
	}
	return m.err
}

func (m *measurement) circle(kind string) {
	// Exchange comes first, while the repository holds just the generated history.
	m.in(kind, "bundle", "create", "-o", filepath.Join(m.dir, kind+".bundle"))
	m.add(kind+": bundle import of everything", median(slowRuns, func(int) sample {
		fresh := filepath.Join(m.dir, "fresh")
		m.check(os.RemoveAll(fresh))
		m.check(os.CopyFS(fresh, os.DirFS(filepath.Join(m.dir, kind+replicaSuffix))))
		return m.in(fresh, "bundle", "import", filepath.Join(m.dir, kind+".bundle"))
	}), verify, 1, whole)

	spare := m.facts.Spare
	for _, command := range []string{"state", "check", "explain"} {
		m.add(kind+": "+command+" NAME", median(quickRuns, func(i int) sample { return m.in(kind, command, spare[i][1]) }), commit, 1, personal)
	}
	everyone := func(command string) sample { return median(slowRuns, func(int) sample { return m.in(kind, command) }) }
	m.add(kind+": state for everyone", everyone("state"), oneStep, 1, whole)
	m.add(kind+": audit", everyone("audit"), oneStep, 2, whole)
	m.add(kind+": bundle import of 100 concurrent votes", m.concurrent(kind), commit, 10, personal)
	for _, command := range []string{"vote", "revoke"} {
		s := median(quickRuns, func(i int) sample { return m.in(kind, "--as", spare[i][0], command, spare[i][1]) })
		m.add(kind+": "+command, s, commit, 2, personal)
	}
	if kind == erasing && m.members > repo.LargeCircle {
		m.add(kind+": gc, which erases those", m.in(kind, "gc"), "", 0, 0)
	}
}

// concurrent times the import of 100 votes into a replica that has voted meanwhile.
func (m *measurement) concurrent(kind string) sample {
	file, votes := filepath.Join(m.dir, "news.bundle"), m.facts.Spare[quickRuns:][:100]
	send := func(from, to, name string) sample {
		m.in(from, "bundle", "create", "--for", name, "--force", "-o", file)
		return m.in(to, "bundle", "import", file)
	}
	everybody := func(command string) {
		for _, v := range votes {
			m.in(kind, "--as", v[0], command, v[1])
		}
		for _, v := range votes[:3] {
			m.in("fresh", command, v[1])
		}
	}
	return median(slowRuns, func(int) sample {
		send("fresh", kind, "founder")
		send(kind, "fresh", replicaName) // any erasing that is due, which is timed apart
		everybody("vote")
		s := send(kind, "fresh", replicaName)
		everybody("revoke")
		send(kind, "fresh", replicaName)
		return s
	})
}
