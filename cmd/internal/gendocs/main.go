// Command gendocs writes man/ and completions/ from the commands, under the
// current folder or the one given:
//
//	go run ./cmd/internal/gendocs [DIR]
package main

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/cli"
)

func main() {
	dir := "."
	if len(os.Args) > 1 {
		dir = os.Args[1]
	}
	if err := generate(dir); err != nil {
		fmt.Fprintln(os.Stderr, "gendocs:", err)
		os.Exit(1)
	}
}

func generate(dir string) error {
	root := cli.NewRoot(app.System(app.Build{}))
	manuals := map[string][]byte{}
	addManuals(manuals, root)
	if err := replaceFolder(filepath.Join(dir, "man"), manuals); err != nil {
		return err
	}
	scripts := map[string][]byte{}
	for shell, name := range map[string]string{
		"bash": "trustctl.bash", "zsh": "_trustctl", "fish": "trustctl.fish", "powershell": "trustctl.ps1",
	} {
		var script bytes.Buffer
		if err := cli.WriteCompletion(&script, root, shell); err != nil {
			return err
		}
		scripts[name] = script.Bytes()
	}
	return replaceFolder(filepath.Join(dir, "completions"), scripts)
}

func addManuals(manuals map[string][]byte, cmd *cobra.Command) {
	manuals[pageName(cmd)+".1"] = manual(cmd)
	for _, child := range app.Children(cmd) {
		addManuals(manuals, child)
	}
}

// replaceFolder also removes the pages of commands that are gone.
func replaceFolder(dir string, files map[string][]byte) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	old, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	for _, entry := range old {
		if name := entry.Name(); files[name] == nil && strings.Contains(name, "trustctl") {
			if err := os.Remove(filepath.Join(dir, name)); err != nil {
				return err
			}
		}
	}
	for name, content := range files {
		if err := os.WriteFile(filepath.Join(dir, name), content, 0o666); err != nil {
			return err
		}
	}
	return nil
}
