//go:build unix

package cli

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

func TestInterruptPrintsAndSavesAPartialAnswer(t *testing.T) {
	saved := filepath.Join(t.TempDir(), "saved")
	cmd := exec.Command("weir", "top", "-o", "json", "--save", saved)
	var stdout, stderr bytes.Buffer
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	stdin, _ := cmd.StdinPipe()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	// This is more than a pipe holds, so the command is reading by the time it returns.
	_, _ = io.WriteString(stdin, strings.Repeat("abcdefg\n", 1<<19)+"half")
	_ = cmd.Process.Signal(os.Interrupt)
	if err := cmd.Wait(); err != nil {
		t.Fatal(err, stderr.String())
	}
	var report struct {
		N       int
		Partial bool
		Rows    []struct{ Lower int }
	}
	if err := json.Unmarshal(stdout.Bytes(), &report); err != nil || !report.Partial || len(report.Rows) != 1 || report.Rows[0].Lower != report.N {
		t.Errorf("got %s", stdout.Bytes())
	}
	if merged, err := exec.Command("weir", "merge", "-o", "json", saved).Output(); err != nil || !bytes.Equal(merged, stdout.Bytes()) {
		t.Errorf("the saved summary gives %s, %v", merged, err)
	}
	if !strings.HasPrefix(stderr.String(), "partial") {
		t.Errorf("the footer is %q", stderr.String())
	}
}

// The Spark driver retries a task that says so, in the very words that it has.
func TestAPartialSummaryOnStandardOutputSaysSo(t *testing.T) {
	cmd := exec.Command("weir", "top", "--save", "-")
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	stdin, _ := cmd.StdinPipe()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	_, _ = io.WriteString(stdin, strings.Repeat("abcdefg\n", 1<<19))
	_ = cmd.Process.Signal(os.Interrupt)
	driver, err := os.ReadFile("../../spark/weir_spark.py")
	if err = errors.Join(cmd.Wait(), err); err != nil || !bytes.Contains(driver, []byte(strconv.Quote(strings.TrimSpace(stderr.String())))) {
		t.Errorf("got %q, %v", stderr.String(), err)
	}
}

func TestClosedPipeIsQuiet(t *testing.T) {
	var input, stderr bytes.Buffer
	for i := range 20000 {
		input.WriteString(strconv.Itoa(i) + "\n")
	}
	r, w, _ := os.Pipe()
	r.Close()
	defer w.Close()
	cmd := exec.Command("weir", "top", "-n", "0")
	cmd.Stdin, cmd.Stdout, cmd.Stderr = &input, w, &stderr
	if err := cmd.Run(); err != nil || stderr.Len() > 0 {
		t.Errorf("got %v, %q", err, stderr.String())
	}
}

func TestExactExplainsAPipe(t *testing.T) {
	cmd := exec.Command("weir", "top", "--exact")
	cmd.Stdin = strings.NewReader("a\n")
	if out, _ := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != 2 || !strings.Contains(string(out), "standard input is a pipe") {
		t.Errorf("got %s", out)
	}
}
