//go:build !unix

package pgtest

import (
	"syscall"
	"testing"
)

func serverAccount(t testing.TB, _ string) *syscall.SysProcAttr {
	t.Helper()
	t.Skip("the test's PostgreSQL listens on a Unix socket")
	return nil
}
