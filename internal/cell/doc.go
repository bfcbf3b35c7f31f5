// Package cell reads the numbers, truth values and times that people and
// programs write in files.
//
// It never guesses. Where a text has two readings, as 1,234 and 03/04/2014 do,
// the caller's convention decides, and without one the result is an error that
// says so. Other texts of the same file often reveal the convention: see
// [MarkOf] and [OrderOf].
package cell
