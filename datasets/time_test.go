package datasets

import "testing"

func TestTimes(t *testing.T) {
	survey, forced := Options{Survey: true}, Options{Time: []string{"when"}}
	readText("label,when\na,1970-01-02T00:00:01+05:00\nb,\nc,NaT\n", survey).wantRows(t, "a|86401", "b|NaN", "c|NaN")
	readText("label,date\na,19700102\nb,19700103\na,19700102\n", survey).wantRows(t, "a|86400", "b|172800", "a|86400")
	readText("label,when\na,1700000000000\n", forced).wantRows(t, "a|1.7e+09")
	// With a column of numbers, the features depend on the values anyway.
	readText("label,when,x\na,1970-01-02,0.5\n", Options{}).wantRows(t, "a|86400|0.5")

	remark := readText("label,when\na,1970-01-02\nb,pending\n", forced)
	remark.wantRows(t, "a|86400", "b|NaN")
	remark.wantWarning(t, `in:3: column "when": "pending" is not a date`)
}

func TestDateOrder(t *testing.T) {
	const unclear = "label,when,site\na,02/01/1970,s\n"
	survey := Options{Survey: true}
	dayFirst := readText(unclear+"b,13/01/1970,s\n", survey)
	dayFirst.wantRows(t, "a|86400|s", "b|1.0368e+06|s")
	readText(unclear+"b,01/13/1970,s\n", survey).wantRows(t, "a|2.6784e+06|s", "b|1.0368e+06|s")
	readText(unclear, Options{Survey: true, DateOrder: "dmy"}).wantRows(t, "a|86400|s")
	readText("label,from,to\na,02/01/1970,13/01/1970\n", survey).wantRows(t, "a|86400|1.0368e+06")

	asked := readText(unclear, survey)
	asked.wantRows(t, "a|02/01/1970|s")
	asked.wantWarning(t, "--date-order")
	readText(unclear+"b,13/01/1970,s\nb,01/13/1970,s\n", survey).wantWarning(t, "some dates have the day first")
	readText(unclear, Options{Time: []string{"when"}}).wantError(t, "in:2: ", "--date-order")

	later := Options{Schema: &dayFirst.schema}
	readText(unclear, later).wantRows(t, "a|86400|s")
	readText(unclear+"b,01/13/1970,s\n", later).wantRows(t, "a|2.6784e+06|s", "b|1.0368e+06|s")
	readText(unclear+pastSample("a,02/01/1970,s")+"b,01/13/1970,s\n", later).wantError(t, "in:4003: ", "order dmy")
}
