package cli

import (
	"encoding"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// Func adds a flag whose every use is passed to set.
func Func(fs *pflag.FlagSet, name, shorthand, usage string, set func(string) error) {
	fs.VarP(funcValue(set), name, shorthand, usage)
}

type funcValue func(string) error

func (f funcValue) Set(s string) error { return f(s) }
func (funcValue) String() string       { return "" }
func (funcValue) Type() string         { return "value" }

// TextVar adds a flag that, if it is given, points *dst at its parsed value.
// It serves features.Range among others.
func TextVar[T any, P interface {
	*T
	encoding.TextUnmarshaler
}](fs *pflag.FlagSet, dst **T, name, usage string) {
	Func(fs, name, "", usage, func(s string) error {
		*dst = new(T)
		return P(*dst).UnmarshalText([]byte(s))
	})
}

// ChoiceVar adds a flag that takes one of a few words, which shells complete.
func ChoiceVar[T ~string](cmd *cobra.Command, dst *T, name, usage string, choices ...T) {
	words := make([]string, len(choices))
	for i, choice := range choices {
		words[i] = string(choice)
	}
	Func(cmd.Flags(), name, "", usage, func(s string) error {
		for _, choice := range choices {
			if s == string(choice) {
				*dst = choice
				return nil
			}
		}
		return fmt.Errorf("want one of %s", strings.Join(words, ", "))
	})
	// This fails only for a flag that does not exist or was added twice.
	_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp))
}

// Size is a number of bytes, and a flag that reads "512MB", "1.5g" or "4096".
// As in du and Spark, every unit is a power of 1024, with or without an i.
type Size int64

const sizeUnits = "KMGT"

// Set implements [pflag.Value].
func (s *Size) Set(text string) error {
	number, scale := strings.TrimSuffix(strings.ToUpper(strings.TrimSpace(text)), "B"), 1.0
	for i, unit := range sizeUnits {
		if rest, ok := strings.CutSuffix(strings.TrimSuffix(number, "I"), string(unit)); ok {
			number, scale = rest, math.Pow(1024, float64(i+1))
			break
		}
	}
	n, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	if n *= scale; err != nil || !(n >= 1 && n < math.MaxInt64) {
		return errors.New("want a size such as 512MB or 2GB")
	}
	*s = Size(n)
	return nil
}

// String returns the size to about three digits, in a form that Set reads.
func (s Size) String() string {
	if s < 1024 {
		return strconv.FormatInt(int64(s), 10)
	}
	n, unit := float64(s)/1024, 0
	for ; n >= 1024 && unit < len(sizeUnits)-1; unit++ {
		n /= 1024
	}
	if n >= 100 {
		return fmt.Sprintf("%.0f%cB", n, sizeUnits[unit])
	}
	return fmt.Sprintf("%.3g%cB", n, sizeUnits[unit])
}

// Type implements [pflag.Value].
func (*Size) Type() string { return "size" }

// PathVar adds a flag that names a file. An empty name, as from a shell
// variable that was never set, is a wrong call and not an absent flag.
func PathVar(fs *pflag.FlagSet, dst *string, name, shorthand, usage string) {
	Func(fs, name, shorthand, usage, func(s string) error {
		if *dst = s; s == "" {
			return errors.New("the name is empty")
		}
		return nil
	})
}

// PositiveVar adds a flag for a number above 0, which leaves 0 to mean "not given".
func PositiveVar[T int | float64](fs *pflag.FlagSet, dst *T, name, shorthand, usage string) {
	want := "want a number above 0"
	if _, whole := any(*dst).(int); whole {
		want = "want a whole number above 0"
	}
	Func(fs, name, shorthand, usage, func(s string) error {
		v, err := strconv.ParseFloat(s, 64)
		if *dst = T(v); err != nil || !(v > 0) || math.IsInf(v, 0) || float64(*dst) != v {
			return errors.New(want)
		}
		return nil
	})
}
