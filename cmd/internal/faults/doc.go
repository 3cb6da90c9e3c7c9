// Package faults holds only tests. They give the real program a bad day: kills,
// full and read-only disks, a USB stick, a crowd, and files at their limits. docs/limits.md has the figures.
package faults
