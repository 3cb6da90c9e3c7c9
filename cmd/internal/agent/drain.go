package agent

import (
	"context"
	"sync"
	"time"

	"github.com/modelcontextprotocol/go-sdk/jsonrpc"
	"github.com/modelcontextprotocol/go-sdk/mcp"
)

// lastWait bounds the wait for answers once the client's input has ended.
const lastWait = time.Minute

// draining holds back the end of input, or a bad line, until every call has its answer. The SDK
// would drop them, and a script that pipes its requests in would not learn what was written.
type draining struct {
	mcp.Transport
	mcp.Connection

	lock sync.Mutex
	open map[jsonrpc.ID]bool
	// answered has a value after any answer.
	answered chan struct{}
}

func (d *draining) Connect(ctx context.Context) (_ mcp.Connection, err error) {
	d.open, d.answered = map[jsonrpc.ID]bool{}, make(chan struct{}, 1)
	d.Connection, err = d.Transport.Connect(ctx)
	return d, err
}

func (d *draining) Read(ctx context.Context) (jsonrpc.Message, error) {
	message, err := d.Connection.Read(ctx)
	// A subscription is answered only when it ends.
	if call, ok := message.(*jsonrpc.Request); ok && call.IsCall() && call.Method != "subscriptions/listen" {
		d.lock.Lock()
		d.open[call.ID] = true
		d.lock.Unlock()
	}
	for err != nil && ctx.Err() == nil && d.busy() {
		select {
		case <-d.answered:
		case <-time.After(lastWait):
			return nil, err
		}
	}
	return message, err
}

func (d *draining) busy() bool {
	d.lock.Lock()
	defer d.lock.Unlock()
	return len(d.open) > 0
}

func (d *draining) Write(ctx context.Context, message jsonrpc.Message) error {
	err := d.Connection.Write(ctx, message)
	d.lock.Lock()
	defer d.lock.Unlock()
	if err != nil {
		clear(d.open) // nobody is listening
	} else if answer, ok := message.(*jsonrpc.Response); ok {
		delete(d.open, answer.ID)
	}
	select {
	case d.answered <- struct{}{}:
	default:
	}
	return err
}
