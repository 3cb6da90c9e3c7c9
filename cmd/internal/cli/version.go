package cli

import (
	"cmp"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/render"
)

func newVersion(e *app.Env) *cobra.Command {
	cmd := app.WithoutSettings(&cobra.Command{
		Use:     "version",
		Short:   "Show which build this is",
		Example: app.Examples("trustctl version", "trustctl version --json | jq -r .version"),
	})
	out := e.Printer(cmd)
	cmd.RunE = func(*cobra.Command, []string) error {
		const platform = runtime.GOOS + "/" + runtime.GOARCH
		build := buildOf(e)
		return render.Report(out, []render.Column[app.Build]{
			render.Text("version", func(b app.Build) string { return b.Version }),
			render.OptionalText("commit", func(b app.Build) string { return b.Commit }),
			render.OptionalText("date", func(b app.Build) string { return b.Date }),
			render.Text("go", func(app.Build) string { return runtime.Version() }),
			render.Text("platform", func(app.Build) string { return platform }),
		}, build, func(p *render.Page) {
			details := strings.Fields(build.Commit + " " + build.Date + " " + runtime.Version() + " " + platform)
			p.Line("trustctl %s (%s)", build.Version, strings.Join(details, ", "))
		})
	}
	return cmd
}

// buildOf returns what a release says of itself, or else what Go recorded.
func buildOf(e *app.Env) app.Build {
	build := e.Build
	if build.Version != "" {
		return build
	}
	if info, ok := debug.ReadBuildInfo(); ok {
		build.Version = strings.TrimPrefix(strings.Trim(info.Main.Version, "()"), "v")
		for _, s := range info.Settings {
			switch s.Key {
			case "vcs.revision":
				build.Commit = s.Value[:min(len(s.Value), 12)]
			case "vcs.time":
				build.Date = s.Value
			}
		}
	}
	build.Version = cmp.Or(build.Version, "devel")
	return build
}
