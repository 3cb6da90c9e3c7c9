// Package faults holds only tests. They give the real program a bad day: kills,
// full and read-only disks, a USB stick, and a crowd. docs/limits.md has the figures.
package faults
