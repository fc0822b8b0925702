namespace Frailty.Tests;

/// <summary>A refusal says where and what as data, so that a program can act on it.</summary>
public class InputErrorTests
{
    private static readonly HazardModel Plain = new() { Baseline = Baseline.Exponential, Covariates = "dose" };

    private static Table Rows(params string[] rows) =>
        Table.ReadStream(new MemoryStream(System.Text.Encoding.UTF8.GetBytes(string.Join('\n', ["time,status,dose,arm", .. rows]))));

    private static (int?, string?, string?, string?) Fault(Func<object> work)
    {
        InputException error = Assert.Throws<InputException>(work);
        return (error.Row, error.Column, error.Value, error.Option);
    }

    [Fact]
    public void A_bad_cell_gives_its_row_column_and_value() =>
        Assert.Equal((2, "time", "-3", null), Fault(() => Plain.Fit(Rows("1,1,2,a", "-3,0,1,a"))));

    [Fact]
    public void The_row_is_that_of_the_file_after_rows_were_chosen() =>
        Assert.Equal((3, "time", "-3", null), Fault(() => Plain.Fit(Rows("1,1,2,a", "1,1,2,b", "-3,0,1,b").Where("arm", "b"))));

    [Fact]
    public void A_missing_value_names_the_option_that_drops_it() =>
        Assert.Equal((2, "dose", null, "DropIncomplete"), Fault(() => Plain.Fit(Rows("1,1,2,a", "3,0,,a", "2,1,1,a"))));

    [Fact]
    public void An_absent_column_is_named() =>
        Assert.Equal((null, "size", null, null), Fault(() => (Plain with { Covariates = "size" }).Fit(Rows("1,1,2,a"))));

    [Fact]
    public void A_bad_option_is_named() =>
        Assert.Equal((null, null, null, "Threads"), Fault(() => (Plain with { Threads = 0 }).Fit(Rows("1,1,2,a", "3,0,1,a"))));

    [Fact]
    public void A_number_that_is_no_member_of_its_enumeration_is_refused() =>
        Refused(() => (Plain with { Frailty = (FrailtyFamily)99 }).Fit(Rows("1,1,2,a")), "99", "Gamma");
}
