package cli

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"trustctl/cmd/internal/app"
)

// perform runs a story, a line at a time, and tells of each answer in JSON. A line is one of:
//
//	FOLDER COMMAND...   run a command in a folder, with --json if it has that flag
//	> FILE TEXT...      write a file
//	= NAME              let $NAME stand for the first id in the last answer
//
// An hour passes between lines.
func (c *club) perform(story []string, tell func(cmd []string, answer json.RawMessage)) {
	c.Helper()
	root, ids, last := NewRoot(&app.Env{}), map[string]string{}, ""
	for _, line := range story {
		words := strings.Fields(os.Expand(line, func(name string) string { return ids[name] }))
		switch c.now = c.now.Add(time.Hour); words[0] {
		case ">":
			c.write(words[1], strings.ReplaceAll(strings.Join(words[2:], " "), `\n`, "\n")+"\n")
		case "=":
			ids[words[1]] = regexp.MustCompile(`"id": ?"(\w+)"`).FindStringSubmatch(last)[1]
		default:
			cmd, _, err := root.Find(words[1:])
			must(c, err)
			if cmd.Flags().Lookup("json") == nil {
				c.in(words[0]).run(words[1:]...)
				continue
			}
			last = c.in(words[0]).run(slices.Concat(words[1:], []string{"--json"})...)
			tell(words[1:], json.RawMessage(last))
		}
	}
}

// in returns the club as it is seen from one of its folders.
func (c *club) in(folder string) *club {
	inner := *c
	inner.dir = filepath.Join(c.dir, folder)
	must(c, os.MkdirAll(inner.dir, 0o700))
	return &inner
}
