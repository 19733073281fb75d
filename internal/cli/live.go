package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	tea "charm.land/bubbletea/v2"

	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/report"
)

// A liveView shows a followed job on the terminal. It reads keys from the
// terminal itself, so standard input is free to be the data.
type liveView struct {
	screen report.Screen
	style  report.Style
	height int
}

type viewUpdate struct {
	report  *report.Report
	records int64
}

func (*liveView) Init() tea.Cmd { return nil }

func (v *liveView) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	switch msg := msg.(type) {
	case viewUpdate:
		v.screen.Update(msg.report, msg.records, time.Now())
	case tea.WindowSizeMsg:
		if msg.Width > 0 && msg.Height > 0 {
			v.style.Width, v.height = msg.Width, msg.Height
		}
	case tea.KeyPressMsg:
		switch msg.String() {
		case "q", "esc", "ctrl+c":
			return v, tea.Quit
		case "space", "p":
			v.screen.Paused = !v.screen.Paused
		}
	}
	return v, nil
}

func (v *liveView) View() tea.View {
	view := tea.NewView(v.screen.Draw(v.style, v.height))
	view.AltScreen = true
	return view
}

// showLive starts the view, unless there is no terminal to take keys from. It
// calls quit when the user does. Hide gives the terminal back, and returns the
// warnings that came meanwhile.
func showLive(title string, style report.Style, p *input.Progress, quit context.CancelFunc) (hide func() []error, ok bool) {
	keys, tty, err := tea.OpenTTY()
	if err != nil {
		return nil, false
	}
	program := tea.NewProgram(&liveView{screen: report.Screen{Title: title}, style: style, height: 24},
		tea.WithInput(keys), tea.WithOutput(os.Stdout), tea.WithoutSignalHandler(), tea.WithFPS(15))
	var notes []error
	p.Interim = func(r *report.Report) error {
		notes = append(notes, r.Notes...)
		program.Send(viewUpdate{r, p.Records.Load()})
		return nil
	}
	done := make(chan error, 1)
	go func() {
		_, err := program.Run()
		quit()
		done <- errors.Join(err, keys.Close())
	}()
	return func() []error {
		program.Quit()
		if err := <-done; err != nil {
			notes = append(notes, fmt.Errorf("the live view failed: %w", err))
		}
		_ = tty.Close() // it may be the same file as keys
		return notes
	}, true
}
