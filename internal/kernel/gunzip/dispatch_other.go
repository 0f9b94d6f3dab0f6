//go:build !amd64 || purego

package gunzip

func fastestKernel() kernel { return decodeGo }
