// Package cli holds trustctl's commands. Each is built by a constructor that
// receives the environment, and is listed in sections.
package cli

import (
	"slices"

	"github.com/spf13/cobra"

	"trustctl/cmd/internal/app"
	"trustctl/repo"
)

type constructor func(*app.Env) *cobra.Command

// section is a heading of the main help, and the commands under it.
type section struct {
	title    string
	commands []constructor
}

// sections lists every top-level command.
// The first holds the six that a member uses: status, vote, revoke, state,
// explain and check.
func sections() []section {
	return []section{
		{"Every day:", []constructor{
			newStatus,
			newVote,
			newRevoke,
			newState,
			newExplain,
			newCheck,
		}},
		{"Getting started:", []constructor{
			newDemo,
			newInit,
			newJoin,
			newConfig,
			newVersion,
		}},
		{"Looking into the circle:", []constructor{
			newVotes,
			newAudit,
			newSuggest,
			newGraph,
			newLog,
			newShow,
			newVerify,
			newRepair,
		}},
		{"Votes files:", []constructor{
			newAnalyze,
			newImport,
			newExport,
		}},
		{"Members:", []constructor{
			newMember,
			newInvite,
			newPrune,
			newLeave,
		}},
		{"Governance:", []constructor{
			newPolicy,
			newSeed,
			newSuspend,
			newReinstate,
			newProposal,
			newPostage,
			newFork,
		}},
		{"Exchange:", []constructor{
			newBundle,
			newCheckpoint,
			newGC,
		}},
		{"Keys:", []constructor{
			newKey,
			newGuardian,
			newHalt,
			newRecover,
			newEpoch,
		}},
		{"Groups and memories:", []constructor{
			newMemory,
			newGroup,
			newInbox,
			newPosture,
			newOpinion,
			newAccessLog,
			newMCP,
		}},
	}
}

// completers lists what the shell offers for each word of a Use line. A command
// whose ID is not a memory's has a completion of its own.
func completers(e *app.Env) app.Completers {
	return app.Completers{
		"NAME":    completeNames(e),
		"GROUP":   completeGroups(e),
		"ID":      completeMemories(e),
		"POSTURE": cobra.FixedCompletions(repo.Postures(), cobra.ShellCompDirectiveNoFileComp),
		"OPINION": cobra.FixedCompletions(repo.Opinions(), cobra.ShellCompDirectiveNoFileComp),
		"ROLE":    cobra.FixedCompletions(roleWords(), cobra.ShellCompDirectiveNoFileComp),
		"SETTING": cobra.FixedCompletions(app.SettingKeys(), cobra.ShellCompDirectiveNoFileComp),
	}
}

// Run runs one command line and returns its exit code.
func Run(e *app.Env, args []string) int { return e.Execute(newRoot(e, commandWord(args)), args) }

// commandWord returns the word that names the command, or "" if only cobra can tell.
func commandWord(args []string) string {
	for len(args) > 2 && slices.Contains([]string{"-C", "--as", "--passphrase-file"}, args[0]) {
		args = args[2:]
	}
	if len(args) == 0 {
		return ""
	}
	return args[0]
}

// NewRoot builds the tree of commands.
func NewRoot(e *app.Env) *cobra.Command { return newRoot(e, "") }

// newRoot builds no further than the command with this name, and wires that alone,
// since the whole tree takes longer to build than most commands take to run.
func newRoot(e *app.Env, name string) *cobra.Command {
	root := &cobra.Command{
		Use:   "trustctl",
		Short: "Let a community decide who is in, with no server",
		Long: `trustctl lets a community decide who is in, with no server.
Members vote for one another, and rules turn the votes into standing.`,
		Example: app.Examples(
			"trustctl demo",
			"trustctl init chess-club --as ada",
			"trustctl analyze votes.csv --seed ada"),
		Version: buildOf(e).Version,
	}
	root.Flags().Bool("version", false, "show the version")
	addSections(e, root, name)
	root.AddCommand(newCompletion(e), exitCodesTopic(), environmentTopic())
	root.CompletionOptions.DisableDefaultCmd = true
	root.SetHelpCommand(newHelp())
	root.SetUsageFunc(printUsage)
	root.InitDefaultHelpCmd()
	e.Wire(root, completers(e))
	if name == cobra.ShellCompRequestCmd || name == cobra.ShellCompNoDescRequestCmd {
		dir := root.Flag("directory")
		dir.Value = &parsedTwice{Value: dir.Value}
	}
	return root
}

func addSections(e *app.Env, root *cobra.Command, name string) {
	all := sections()
	built := make([][]*cobra.Command, len(all))
	for i, s := range all {
		for _, build := range s.commands {
			cmd := build(e)
			if cmd.Name() == name {
				root.AddCommand(cmd)
				return
			}
			cmd.GroupID, built[i] = s.title, append(built[i], cmd)
		}
	}
	for i, s := range all {
		root.AddGroup(&cobra.Group{ID: s.title, Title: s.title})
		app.Adopt(root, built[i]...)
	}
}
