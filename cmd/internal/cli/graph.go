package cli

import (
	"bytes"
	"cmp"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/picture"
	"trustctl/cmd/internal/view"
)

func newGraph(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "graph [NAME]",
		Short: "Draw the circle, or one member's neighbourhood",
		Long: `Draw the circle, or the neighbourhood of NAME. A large circle is summed up.

SVG and HTML need no other program and no network. The HTML is one file, with a search
and each member's explanation on a click. DOT is for Graphviz. Without --format, the
ending of the file given to -o decides, and otherwise it is DOT.`,
		Example: app.Examples(
			"trustctl graph -o circle.html",
			"trustctl graph bob --format svg > bob.svg",
			"trustctl graph --votes votes.csv --seed ada -o votes.svg"),
	}
	out, src := e.Output(cmd), addSource(e, cmd)
	format := app.Choice(cmd, "format", "", "draw as", "dot", "svg", "html")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		if err := out.Check(app.Text); err != nil {
			return err
		}
		draw := painter(cmp.Or(*format, strings.TrimPrefix(filepath.Ext(out.Name()), ".")))
		drawing, err := ask(src, func(v *view.View) (*bytes.Buffer, error) {
			circle, err := v.Picture(optional(args))
			if err != nil {
				return nil, err
			}
			drawing := new(bytes.Buffer)
			return drawing, draw(drawing, circle)
		})
		if err != nil {
			return err
		}
		return out.Write(app.Text, func(w io.Writer) error {
			_, err := drawing.WriteTo(w)
			return err
		})
	}
	return cmd
}

func painter(format string) func(io.Writer, picture.Circle) error {
	switch strings.ToLower(format) {
	case "svg":
		return picture.SVG
	case "html", "htm":
		return picture.HTML
	}
	return picture.DOT
}

// optional returns the one argument of a command such as "graph [NAME]", or "".
func optional(args []string) string {
	if len(args) == 0 {
		return ""
	}
	return args[0]
}
