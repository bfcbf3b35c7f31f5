package importer

import (
	"time"

	"github.com/schollz/progressbar/v3"
)

// A bar shows the progress of one stage on a terminal. A nil bar shows nothing.
type bar struct{ *progressbar.ProgressBar }

// newBar starts a bar that counts bytes or rows up to a total.
func (j *job) newBar(stage string, total int64, bytes bool) *bar {
	if j.Terminal == nil || total == 0 {
		return nil
	}
	options := []progressbar.Option{
		progressbar.OptionSetWriter(j.Terminal),
		progressbar.OptionSetDescription(stage),
		progressbar.OptionSetWidth(30),
		progressbar.OptionThrottle(100 * time.Millisecond),
		progressbar.OptionClearOnFinish(),
		progressbar.OptionShowBytes(bytes),
	}
	if !bytes {
		options = append(options, progressbar.OptionShowIts(), progressbar.OptionSetItsString("rows"))
	}
	return &bar{progressbar.NewOptions64(total, options...)}
}

// A terminal that cannot be drawn on is no reason to fail an import.

func (b *bar) add(n int64) {
	if b != nil {
		_ = b.Add64(n)
	}
}

func (b *bar) finish() {
	if b != nil {
		_ = b.Finish()
	}
}
