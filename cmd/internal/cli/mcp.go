package cli

import (
	"github.com/spf13/cobra"

	"trustctl/cmd/internal/agent"
	"trustctl/cmd/internal/app"
	"trustctl/cmd/internal/render"
	"trustctl/objects"
	"trustctl/policy"
	"trustctl/repo"
)

func newMCP(e *app.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "mcp",
		Short: "Let an AI agent use your memories, over the Model Context Protocol",
		Long: `Serve the Model Context Protocol on stdin and stdout. The agent acts as you, under the same
rules and in the same access log. It can write, edit, share, read, search and list memories,
list groups, and read and explain standing. It cannot vote, delete, publish or send anything.

With --group it reaches only those groups and the private memories that it writes itself,
though it can share another of yours if you tell it the id of a current, unshared version.

A client starts the server. Put this in its configuration:

    {
      "mcpServers": {
        "trustctl": {
          "command": "trustctl",
          "args": ["-C", "/home/ada/club", "mcp", "--group", "committee"]
        }
      }
    }

If your keys have a passphrase, add "--passphrase-file" and a file's name to the arguments.`,
		Example: app.Examples("trustctl mcp", "trustctl mcp --group committee --read-only --expires 8h"),
	}
	groups := groupsFlag(e, cmd, "give the agent only `GROUP`; can be repeated")
	readOnly := cmd.Flags().Bool("read-only", false, "refuse every write")
	expires := app.DurationFlag(cmd, "expires", "", "refuse everything once this long has passed since the start")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		limits := &repo.Agent{ReadOnly: *readOnly, Made: map[objects.ID]bool{}}
		if cmd.Flags().Changed("expires") {
			limits.Expires = objects.TimeOf(e.Now().Add(*expires))
		}
		server, err := openServer(e, limits, groups)
		if err != nil {
			return err
		}
		if e.Interactive() {
			e.Say("Waiting for an MCP client on stdin; `trustctl help mcp` shows how to set one up. Ctrl-D ends it.")
		}
		if err = server.Serve(cmd.Context(), e.Stdin, e.Stdout); err != nil && !render.ClosedPipe(err) {
			return objects.ClassDamaged.Errorf("the conversation with the client broke off: %w", err).
				WithHint("stdin must carry JSON-RPC, a message of at most %d MiB a line; `trustctl help mcp` shows how to set a client up", agent.LongestRequest>>20)
		}
		return nil
	}
	return cmd
}

// openServer unlocks the keys and finds the groups, so that a mistake shows at the start and not at the first call.
func openServer(e *app.Env, limits *repo.Agent, groups func(*policy.State) ([]*policy.Group, error)) (*agent.Server, error) {
	dir, err := e.RepoDir()
	if err != nil {
		return nil, err
	}
	opts := repoOptions(e)
	opts.Agent = limits
	r, err := repo.Open(dir, opts)
	if err != nil {
		return nil, err
	}
	server := &agent.Server{Repo: r, Limits: limits, Standing: standingView, Version: buildOf(e).Version}
	return server, withSimilarNames(r, r.Browse(func(s *repo.Shelf) error {
		m, err := s.Actor()
		if err != nil {
			return err
		}
		server.Member, server.Circle = m.Name, s.State.Circle().Name
		given, err := groups(s.State)
		for _, g := range given {
			limits.Groups = append(limits.Groups, g.ID)
		}
		return err
	}))
}
