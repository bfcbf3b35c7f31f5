package main

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// errMissing marks a peer that is not installed.
var errMissing = errors.New("not installed")

// A sandbox is the folder, the loopback port and the user of one server.
type sandbox struct {
	bench *bench
	dir   string
	port  string
	owner *syscall.Credential // nil: our own user

	server *exec.Cmd
	exited chan struct{}
}

// newSandbox makes a sandbox. If we are root and account is not empty, its
// programs run as that user, since the peers refuse to run as root.
func (b *bench) newSandbox(account string) (*sandbox, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	s := &sandbox{bench: b, port: strconv.Itoa(listener.Addr().(*net.TCPAddr).Port)}
	if err := listener.Close(); err != nil {
		return nil, err
	}
	if s.dir, err = os.MkdirTemp(b.work, account); err != nil || account == "" || os.Geteuid() != 0 {
		return s, err
	}
	u, err := user.Lookup(account)
	if err != nil {
		return nil, err
	}
	uid, badUID := strconv.Atoi(u.Uid)
	gid, badGID := strconv.Atoi(u.Gid)
	s.owner = &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}
	return s, errors.Join(badUID, badGID, os.Chown(s.dir, uid, gid))
}

func (s *sandbox) data() string { return filepath.Join(s.dir, "data") }

func (s *sandbox) command(program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(s.bench.interrupt, program, args...)
	cmd.Dir = s.dir
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: s.owner}
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	return cmd
}

// run runs a program to its end.
func (s *sandbox) run(program string, args ...string) error {
	if output, err := s.command(program, args...).CombinedOutput(); err != nil {
		return fmt.Errorf("%s %s: %w\n%s", program, args[0], err, output)
	}
	return nil
}

// serve starts a server, and returns once connect succeeds.
func (s *sandbox) serve(connect func() (*client, error), program string, args ...string) error {
	output, err := os.Create(filepath.Join(s.dir, "output"))
	if err != nil {
		return err
	}
	server, exited := s.command(program, args...), make(chan struct{})
	server.Stdout, server.Stderr = output, output
	if err := errors.Join(server.Start(), output.Close()); err != nil {
		return err
	}
	s.server, s.exited = server, exited
	go func() {
		_ = server.Wait() // how it ended shows in its output and in its clients' errors
		close(exited)
	}()
	for timeout := time.After(2 * time.Minute); ; {
		c, err := connect()
		if err == nil {
			c.close()
			return nil
		}
		select {
		case <-time.After(10 * time.Millisecond):
			continue
		case <-timeout:
			s.halt()
		case <-exited:
		}
		text, _ := os.ReadFile(output.Name())
		return fmt.Errorf("%s did not start: %w\n%s", program, err, text)
	}
}

// halt shuts the server down, and keeps its data.
func (s *sandbox) halt() {
	if s.server == nil {
		return
	}
	_ = s.server.Process.Signal(syscall.SIGTERM) // it may have ended already
	select {
	case <-s.exited:
	case <-time.After(time.Minute):
		_ = s.server.Process.Kill()
		<-s.exited
	}
	s.server = nil
}

func (s *sandbox) stop() {
	s.halt()
	remove(s.dir)
}

// peakMemory returns the highest resident size that the server, or the largest
// of its child processes, has had. It is 0 where there is no /proc.
func (s *sandbox) peakMemory() (peak int64) {
	pid := strconv.Itoa(s.server.Process.Pid)
	children, _ := os.ReadFile(filepath.Join("/proc", pid, "task", pid, "children"))
	for _, process := range append(strings.Fields(string(children)), pid) {
		status, _ := os.ReadFile(filepath.Join("/proc", process, "status"))
		_, line, _ := strings.Cut(string(status), "VmHWM:")
		var kilobytes int64
		if _, err := fmt.Sscan(line, &kilobytes); err == nil {
			peak = max(peak, kilobytes<<10)
		}
	}
	return peak
}

// folderSize sums the files under dir, leaving out folders named wal.
func folderSize(dir string) (bytes int64, err error) {
	err = filepath.WalkDir(dir, func(_ string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if entry.IsDir() {
			if entry.Name() == "wal" {
				return fs.SkipDir
			}
			return nil
		}
		info, err := entry.Info()
		if err == nil {
			bytes += info.Size()
		} else if errors.Is(err, fs.ErrNotExist) {
			return nil // merged away meanwhile
		}
		return err
	})
	return bytes, err
}

// findProgram looks on the PATH, then at the last match of each pattern.
func findProgram(name string, patterns ...string) (string, error) {
	if path, err := exec.LookPath(name); err == nil {
		return filepath.EvalSymlinks(path)
	}
	for _, pattern := range patterns {
		if matches, _ := filepath.Glob(pattern); len(matches) > 0 {
			return matches[len(matches)-1], nil
		}
	}
	return "", fmt.Errorf("%s is %w", name, errMissing)
}
