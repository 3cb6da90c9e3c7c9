// Package cli holds trustctl's commands. Each is built by a constructor that
// receives the environment, and is listed in sections.
package cli

import (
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

// sections lists every top-level command. Help leaves out an empty section.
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
func Run(e *app.Env, args []string) int { return e.Execute(NewRoot(e), args) }

// NewRoot builds the tree of commands.
func NewRoot(e *app.Env) *cobra.Command {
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
	for _, s := range sections() {
		if len(s.commands) > 0 {
			root.AddGroup(&cobra.Group{ID: s.title, Title: s.title})
		}
		commands := make([]*cobra.Command, len(s.commands))
		for i, build := range s.commands {
			commands[i] = build(e)
			commands[i].GroupID = s.title
		}
		app.Adopt(root, commands...)
	}
	root.AddCommand(newCompletion(e), exitCodesTopic(), environmentTopic())
	root.CompletionOptions.DisableDefaultCmd = true
	root.SetHelpCommand(newHelp())
	root.SetUsageFunc(printUsage)
	root.InitDefaultHelpCmd()
	e.Wire(root, completers(e))
	return root
}
