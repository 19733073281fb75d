package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io/fs"
	"time"
)

// A file is a member of an archive.
type file struct {
	name string
	mode fs.FileMode
	data []byte
}

// archive returns a file that unpacks to one folder of the same name.
func (b *build) archive() (name string, data []byte, err error) {
	files, err := b.contents()
	if err != nil {
		return "", nil, err
	}
	folder := fmt.Sprintf("weir_%s_%s_%s", b.version(), b.system, b.processor)
	for i := range files {
		files[i].name = folder + "/" + files[i].name
	}
	if b.system == "windows" {
		data, err = zipped(files, b.date())
		return folder + ".zip", data, err
	}
	data, err = tarred(files, b.date())
	return folder + ".tar.gz", data, err
}

func zipped(files []file, date time.Time) ([]byte, error) {
	var out bytes.Buffer
	z := zip.NewWriter(&out)
	for _, f := range files {
		header := &zip.FileHeader{Name: f.name, Method: zip.Deflate, Modified: date}
		header.SetMode(f.mode)
		w, err := z.CreateHeader(header)
		if err == nil {
			_, err = w.Write(f.data)
		}
		if err != nil {
			return nil, err
		}
	}
	err := z.Close()
	return out.Bytes(), err
}

func tarred(files []file, date time.Time) ([]byte, error) {
	var out bytes.Buffer
	z := gzip.NewWriter(&out)
	t := tar.NewWriter(z)
	for _, f := range files {
		err := t.WriteHeader(&tar.Header{Name: f.name, Mode: int64(f.mode), Size: int64(len(f.data)), ModTime: date})
		if err == nil {
			_, err = t.Write(f.data)
		}
		if err != nil {
			return nil, err
		}
	}
	err := errors.Join(t.Close(), z.Close())
	return out.Bytes(), err
}
