//go:build !linux

package held

// Locker returns "", as this system does not tell who has a lock on a file.
func Locker(string) string { return "" }
