package spec_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/features/spec"
)

func ExamplePairNames() {
	names := []string{"left_name", "left_price", "right_name", "right_price", "shop"}
	for _, p := range spec.PairNames(names) {
		fmt.Println(p.Stem, names[p.Left], names[p.Right])
	}
	// Output:
	// name left_name right_name
	// price left_price right_price
}

func TestPairNames(t *testing.T) {
	for header, want := range map[string]string{
		"right_x left_x":                        "x=left_x,right_x",
		"ltable_title rtable_title":             "title=ltable_title,rtable_title",
		"left.name right.name left.only":        "name=left.name,right.name",
		"pair.left.name pair.right.name":        "pair.name=pair.left.name,pair.right.name",
		"LeftName RightName":                    "name=LeftName,RightName",
		"name_l name_r":                         "name=name_l,name_r",
		"text_a text_b":                         "text=text_a,text_b",
		"name_x name_y":                         "name=name_x,name_y",
		"name name_right":                       "name=name,name_right",
		"question1 question2":                   "question=question1,question2",
		"user1_name user2_name":                 "user_name=user1_name,user2_name",
		"left right":                            "=left,right",
		"left_line1 left_line2 right_line2":     "line2=left_line2,right_line2",
		"line1_1 line2_1 line1_2 line2_2":       "line1=line1_1,line1_2 line2=line2_1,line2_2",
		"x1 x2 x3":                              "",
		"x0 x1 x2":                              "",
		"x11 x12 x21 x22":                       "",
		"a b c":                                 "",
		"pos_x pos_y pos_z":                     "",
		"data datb tall talr left_only cleft_x": "",
	} {
		names := strings.Fields(header)
		var got []string
		for _, p := range spec.PairNames(names) {
			got = append(got, p.Stem+"="+names[p.Left]+","+names[p.Right])
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s: got %q, want %q", header, got, want)
		}
	}
}
