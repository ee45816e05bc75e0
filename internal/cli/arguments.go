package cli

import (
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// protectNegatives moves a verb's operands behind a "--" if one of them, such
// as -73.9,40.7, would be taken for a flag.
func protectNegatives(root *cobra.Command, args []string) []string {
	if len(args) > 0 && (args[0] == cobra.ShellCompRequestCmd || args[0] == cobra.ShellCompNoDescRequestCmd) {
		return dropSigns(args)
	}
	cmd, rest, err := root.Find(args)
	if err != nil || cmd.Parent() != root {
		return args
	}
	flags, operands, complete := separate(cmd, rest)
	if !complete || !slices.ContainsFunc(operands, isNegative) {
		return args
	}
	return slices.Concat([]string{cmd.Name()}, flags, []string{"--"}, operands)
}

// dropSigns protects the negatives before a word that is being completed. Their
// values do not matter to it, and a "--" would end the completion of flags.
func dropSigns(words []string) []string {
	words = slices.Clone(words)
	for i, word := range words[:len(words)-1] {
		if isNegative(word) {
			words[i] = word[1:]
		}
	}
	return words
}

// canComplete reports whether the verb and the flags before the last word are right.
func canComplete(root *cobra.Command, words []string) bool {
	last := len(words) - 1
	cmd, rest, err := root.Find(words[:last])
	if err != nil {
		return false
	}
	if flag, _, hasValue := strings.Cut(words[last], "="); hasValue {
		rest = append(slices.Clone(rest), flag)
	}
	cmd.InitDefaultHelpFlag()
	cmd.FParseErrWhitelist.UnknownFlags = false
	err = cmd.ParseFlags(rest)
	_, valueIsNext := errors.AsType[*pflag.ValueRequiredError](err)
	return err == nil || valueIsNext
}

// separate reports complete unless the last flag lacks its value.
func separate(cmd *cobra.Command, args []string) (flags, operands []string, complete bool) {
	for i := 0; i < len(args); i++ {
		switch arg := args[i]; {
		case arg == "--":
			return flags, append(operands, args[i+1:]...), true
		case len(arg) < 2 || arg[0] != '-' || isNegative(arg):
			operands = append(operands, arg)
		case !awaitsValue(cmd, arg):
			flags = append(flags, arg)
		case i+1 == len(args):
			return nil, nil, false
		default:
			i++
			flags = append(flags, arg, args[i])
		}
	}
	return flags, operands, true
}

func isNegative(arg string) bool {
	if len(arg) < 2 || arg[0] != '-' {
		return false
	}
	first, _, _ := strings.Cut(arg, ",")
	_, err := strconv.ParseFloat(first, 64)
	return err == nil || '0' <= arg[1] && arg[1] <= '9' || arg[1] == '.'
}

func awaitsValue(cmd *cobra.Command, arg string) bool {
	var flag *pflag.Flag
	if name, long := strings.CutPrefix(arg, "--"); long {
		flag = cmd.Flag(name)
	} else if len(arg) == 2 {
		flag = cmd.Flags().ShorthandLookup(arg[1:])
	}
	return flag != nil && flag.NoOptDefVal == ""
}
