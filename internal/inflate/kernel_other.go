//go:build !amd64 || purego

package inflate

func kernels() []kernel { return []kernel{decodePortable} }
