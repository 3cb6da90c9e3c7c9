package cli

import (
	"testing"

	"trustctl/cmd/internal/scripttest"
)

func TestMain(m *testing.M) { scripttest.Main(m, "trustctl", Run) }

func TestScript(t *testing.T) { scripttest.Run(t) }
