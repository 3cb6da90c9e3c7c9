package cli

import (
	"testing"

	"trustctl/cmd/internal/scripttest"
)

// A page under docs needs nothing but a console block to be run: see scripttest.Page.
func TestPages(t *testing.T) { scripttest.Pages(t) }
