package cli

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/modelcontextprotocol/go-sdk/mcp"

	"trustctl/cmd/internal/scripttest"
)

// agentSession is the SDK's client, talking to a server in a process of its own.
type agentSession struct {
	*testing.T
	*mcp.ClientSession
}

func startAgent(t *testing.T, c *club, args ...string) agentSession {
	cmd := scripttest.Command(c.dir, "trustctl", append([]string{"mcp"}, args...)...)
	session, err := mcp.NewClient(&mcp.Implementation{Name: "test"}, nil).Connect(t.Context(), &mcp.CommandTransport{Command: cmd}, nil)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := session.Close(); err != nil {
			t.Error("the server did not end cleanly:", err)
		}
	})
	return agentSession{t, session}
}

type toolArgs = map[string]any

func (a agentSession) try(tool string, args toolArgs) (text string, failed bool) {
	result, err := a.CallTool(a.Context(), &mcp.CallToolParams{Name: tool, Arguments: args})
	if err != nil {
		return err.Error(), true
	}
	return result.Content[0].(*mcp.TextContent).Text, result.IsError
}

// toolAnswer has the fields of every tool that the tests read.
type toolAnswer struct {
	ID, Title, Group, Parent, Content, Text, Name, State string
	Diverged                                             bool
	Total                                                int
	NextOffset                                           *int `json:"next_offset"`
	Memories, Groups, Members                            []toolAnswer
}

func (a agentSession) call(tool string, args toolArgs) (answer toolAnswer) {
	a.Helper()
	text, failed := a.try(tool, args)
	if failed || json.Unmarshal([]byte(text), &answer) != nil {
		a.Fatalf("%s: %s", tool, text)
	}
	return answer
}

func (a agentSession) refused(reason, tool string, args toolArgs) {
	a.Helper()
	if text, failed := a.try(tool, args); !failed || !strings.Contains(text, reason) {
		a.Errorf("%s should be refused for %q: %s", tool, reason, text)
	}
}

// clubWithMemories returns the ids of a private memory, and of its copies in the groups board and staff.
func clubWithMemories(t *testing.T) (c *club, private, board, staff string) {
	c = newClub(t)
	c.now, _ = time.Parse(time.RFC3339, scripttest.Now)
	c.run("init", "club", "--as", "ada", "--policy", "accountable")
	c.run("member", "add", "bob")
	c.write("note.txt", "the boiler is old\n")
	private = decoded[toolAnswer](c, "memory", "add", "note.txt").ID
	share := func(group string) string {
		c.run("group", "create", group)
		return decoded[toolAnswer](c, "memory", "share", private, group).ID
	}
	return c, private, share("board"), share("staff")
}

func TestAnAgentWritesSharesSearchesAndReads(t *testing.T) {
	t.Parallel()
	c, _, _, _ := clubWithMemories(t)
	a := startAgent(t, c)
	var names []string
	for tool, err := range a.Tools(t.Context(), nil) {
		if err != nil {
			t.Fatal(err)
		}
		names = append(names, tool.Name)
	}
	want := "group_list memory_edit memory_list memory_read memory_search memory_share memory_write standing_explain standing_read"
	if slices.Sort(names); strings.Join(names, " ") != want {
		t.Fatal(names)
	}

	long := "Quinces ripen late.\n" + strings.Repeat("李", 30_000)
	own := a.call("memory_write", toolArgs{"title": "Orchard", "content": long})
	shared := a.call("memory_share", toolArgs{"item_id": own.ID, "target_group": "board"})
	hits := a.call("memory_search", toolArgs{"query": "QUINCE", "group": "board"}).Memories
	if shared.Parent != own.ID || len(hits) != 1 || hits[0].ID != shared.ID {
		t.Fatalf("shared %+v, found %+v", shared, hits)
	}
	first := a.call("memory_read", toolArgs{"item_id": shared.ID})
	rest := a.call("memory_read", toolArgs{"item_id": shared.ID, "offset": first.NextOffset})
	if first.Content+rest.Content != long || rest.NextOffset != nil {
		t.Fatal("the parts do not make up the text")
	}

	// Commands work meanwhile, and each side sees what the other does.
	c.run("memory", "edit", shared.ID, "note.txt")
	if !a.call("memory_edit", toolArgs{"item_id": shared.ID, "content": "mine", "based_on": shared.ID}).Diverged {
		t.Error("the agent's edit has overwritten one that it had not read")
	}
	var parallel sync.WaitGroup
	for n := range 4 {
		parallel.Go(func() { a.try("memory_write", toolArgs{"title": fmt.Sprint(n), "content": "AP8=", "base64": true}) })
	}
	c.run("vote", "bob")
	parallel.Wait()
	list := a.call("memory_list", nil)
	binary := list.Memories[slices.IndexFunc(list.Memories, func(m toolAnswer) bool { return m.Title == "3" })]
	if list.Total != 9 || c.run("memory", "show", binary.ID) != "\x00\xff" {
		t.Errorf("%+v", list)
	}
	if text := a.call("standing_explain", toolArgs{"name": "bob"}).Text; text != c.run("explain", "bob") {
		t.Error(text)
	}
	if members := a.call("standing_read", nil).Members; len(members) != 2 || members[1].State != "S0" {
		t.Error(members)
	}

	a.refused("no group", "memory_share", toolArgs{"item_id": own.ID, "target_group": "nowhere"})
	a.refused("content", "memory_write", toolArgs{"title": "Nothing"})
	a.refused("offset", "memory_list", toolArgs{"offset": -1})
	c.run("posture", "silent")
	draft := a.call("memory_edit", toolArgs{"item_id": shared.ID, "content": "first"})
	a.refused(draft.ID, "memory_edit", toolArgs{"item_id": shared.ID, "content": "second"})
	a.call("memory_edit", toolArgs{"item_id": draft.ID, "content": "second"})
	c.run("posture", "emcon")
	a.refused("(emcon)", "memory_share", toolArgs{"item_id": own.ID, "target_group": "staff"})
	if log := c.run("access-log", "--denied"); !strings.HasSuffix(log, "\tstaff\tfalse\temcon\ttrue\n") {
		t.Error(log)
	}
}

func TestAnAgentIsRefusedWhatItsFlagsWithhold(t *testing.T) {
	t.Parallel()
	c, private, board, staff := clubWithMemories(t)

	a := startAgent(t, c, "--group", "board")
	own := a.call("memory_write", toolArgs{"title": "Mine", "content": "the boiler leaks"})
	a.call("memory_read", toolArgs{"item_id": own.ID})
	a.call("memory_read", toolArgs{"item_id": board})
	a.refused("(not_member)", "memory_read", toolArgs{"item_id": staff})
	a.refused("(not_member)", "memory_list", toolArgs{"group": "staff"})
	a.refused("(not_member)", "memory_edit", toolArgs{"item_id": staff, "content": "x"})
	a.refused("(not_member)", "memory_share", toolArgs{"item_id": own.ID, "target_group": "staff"})
	a.refused("(not_member)", "memory_share", toolArgs{"item_id": staff, "target_group": "board"})
	a.refused("(not_owner)", "memory_read", toolArgs{"item_id": private})
	a.refused("(not_owner)", "memory_edit", toolArgs{"item_id": private, "content": "x"})
	if hits, groups := a.call("memory_search", toolArgs{"query": "boiler"}), a.call("group_list", nil); hits.Total != 2 || groups.Total != 1 {
		t.Errorf("%+v\n%+v", hits, groups)
	}

	a = startAgent(t, c, "--read-only")
	a.call("memory_read", toolArgs{"item_id": private})
	a.refused("(viewer_read_only)", "memory_write", toolArgs{"title": "x", "content": "x"})
	a.refused("(viewer_read_only)", "memory_edit", toolArgs{"item_id": private, "content": "x"})
	a.refused("(viewer_read_only)", "memory_share", toolArgs{"item_id": private, "target_group": "board"})

	startAgent(t, c, "--expires", "1h").call("memory_read", toolArgs{"item_id": board})
	a = startAgent(t, c, "--expires", "0s")
	for tool, args := range map[string]toolArgs{
		"memory_read": {"item_id": board}, "memory_list": nil, "memory_search": {"query": "x"}, "group_list": nil,
		"standing_read": nil, "standing_explain": {"name": "ada"}, "memory_write": {"title": "x", "content": "x"},
		"memory_edit": {"item_id": board, "content": "x"}, "memory_share": {"item_id": private, "target_group": "board"},
	} {
		a.refused("expired", tool, args)
	}

	startAgent(t, c, "--as", "bob").refused("(not_member)", "memory_read", toolArgs{"item_id": board})
	if log := c.run("access-log", "--denied"); strings.Count(log, "\n") != 7+3+9+1 {
		t.Error(log)
	}
	if _, errs, code := c.try("mcp", "--group", "bored"); code != 2 || !strings.Contains(errs, "did you mean board") {
		t.Error(code, errs)
	}
}

// A script can pipe its requests in, and gets every answer however its input ends.
func TestTheServerAnswersAPipe(t *testing.T) {
	t.Parallel()
	c, _, _, _ := clubWithMemories(t)
	const requests = `{"jsonrpc":"2.0","id":1,"method":"initialize","params":{"protocolVersion":"2025-06-18","capabilities":{},"clientInfo":{"name":"x","version":"1"}}}
{"jsonrpc":"2.0","method":"notifications/initialized"}
{"jsonrpc":"2.0","id":2,"method":"tools/call","params":{"name":"memory_search","arguments":{"query":"boiler"}}}
`
	for name, want := range map[string]struct {
		ending        string
		answers, code int
	}{
		"well":             {"", 2, 0},
		"with garbage":     {"garbage\n", 2, 4},
		"within a request": {`{"jsonrpc":`, 2, 4},
	} {
		cmd := scripttest.Command(c.dir, "trustctl", "mcp")
		cmd.Stdin = strings.NewReader(requests + want.ending)
		out, err := cmd.Output()
		if cmd.ProcessState.ExitCode() != want.code || bytes.Count(out, []byte("\n")) != want.answers ||
			!bytes.Contains(out, []byte(`"total":3`)) || !bytes.Contains(out, []byte(`"capabilities":{"tools":{}}`)) {
			t.Errorf("input that ends %s: %v\n%s", name, err, out)
		}
	}
}
