// Package tempfile makes temporary files that are gone once they are closed, even by a crash.
package tempfile
