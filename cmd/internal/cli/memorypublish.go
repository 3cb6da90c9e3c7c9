package cli

import (
	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/render"
	"trustctl/objects"
	"trustctl/repo"
)

func newMemoryPublish(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "publish ID",
		Short: "Write one of your memories as a signed file that anyone can read",
		Long: `Write one of your memories as a plain file, with your name, your key and your signature.
Anyone can read it, and check it with "trustctl memory verify". It cannot be taken back.`,
		Example: app.Examples("trustctl memory publish 3f9a -o statement.txt"),
	}
	file := e.Output(cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		if err := file.Check(app.Text); err != nil {
			return err
		}
		var p repo.Publication
		data, err := browse(e, repoOptions(e), func(s *repo.Shelf) (data []byte, err error) {
			data, p, err = s.Publish(args[0])
			return data, err
		})
		if err == nil {
			err = writeContent(e, file, app.Text, data)
		}
		if err == nil && !file.IsStdout() {
			e.Say("%s holds %q, signed with %s's key %s.", file.Name(), p.Title, p.Owner, p.Key)
		}
		return err
	}
	return cmd
}

// checkedPublication is a publication whose signature is right.
type checkedPublication struct {
	repo.Publication
	// circle is where the key is known as the owner's, if anywhere.
	circle string
}

func newMemoryVerify(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "verify FILE",
		Short: "Check a published memory",
		Long: `Check that a published memory is as it was signed, and exit with 1 if not. In a repository
it also checks that the key is its owner's. Elsewhere anybody can claim any name, so
compare the key with one that you know, or give that one as --key.`,
		Example: app.Examples("trustctl memory verify statement.txt", "trustctl memory verify plan.signed -o plan.pdf"),
	}
	out, file := e.Printer(cmd), e.Output(cmd)
	cmd.Flag("output").Usage = "write the content to `FILE`; - is stdout"
	key := app.Flag(cmd, "key", "KEY", "", "require this signing key, in hexadecimal", func(text string) (objects.ID, error) {
		if id, ok := objects.ParseID(text); ok {
			return id, nil
		}
		return objects.ID{}, objects.ClassUsage.Errorf("give all 64 digits, as `trustctl memory publish` printed them")
	})
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		data, err := e.ReadFile(args[0], repo.MaxPublished)
		if err != nil {
			return err
		}
		p, err := checkPublication(e, data)
		if err != nil {
			return err
		}
		if cmd.Flags().Changed("key") && key.String() != p.Key {
			return objects.ClassFailedCheck.Errorf("it is signed with another key, %s", p.Key).WithHint("do not rely on it")
		}
		if p.circle == "" && key.IsZero() {
			e.Warn("nothing here shows that the key is %s's; compare it with one that you know", p.Owner)
		}
		if cmd.Flags().Changed("output") {
			if err := writeContent(e, file, app.Text, p.Content); err != nil || file.IsStdout() {
				return err
			}
		}
		return render.Report(out, publicationColumns(), p, p.print)
	}
	return cmd
}

func checkPublication(e *app.Env, data []byte) (p checkedPublication, err error) {
	if p.Publication, err = repo.OpenPublication(data); err != nil {
		return p, err
	}
	if _, outside := e.RepoDir(); outside == nil {
		p.circle, err = query(e, func(v *repo.View) (string, error) {
			if m, err := v.Publisher(p.Publication); m == nil {
				return "", err
			}
			return v.State.Circle().Name, nil
		})
	}
	return p, err
}

func (c checkedPublication) print(p *render.Page) {
	if c.circle != "" {
		p.Line("The signature is good: %s, a member of %s, published %q, dated %s.", c.Owner, c.circle, c.Title, c.Time)
	} else {
		p.Line("The signature is good: %q, dated %s, is from somebody who gives their name as %s.", c.Title, c.Time, c.Owner)
	}
	p.Unbroken("Key: " + c.Key)
}

func publicationColumns() []render.Column[checkedPublication] {
	type row = checkedPublication
	return []render.Column[row]{
		render.Text("title", func(p row) string { return p.Title }),
		render.Text("owner", func(p row) string { return p.Owner }),
		render.OptionalText("circle", func(p row) string { return p.circle }),
		render.Text("key", func(p row) string { return p.Key }),
		render.Text("time", func(p row) string { return p.Time }),
		render.Text("media_type", func(p row) string { return p.MediaType }),
		render.Int("size", func(p row) int { return len(p.Content) }),
	}
}
