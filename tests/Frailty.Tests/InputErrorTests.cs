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
    public void ABadCellGivesItsRowColumnAndValue() => Assert.Equal((2, "time", "-3", null), Fault(() => Plain.Fit(Rows("1,1,2,a", "-3,0,1,a"))));

    [Fact]
    public void TheRowIsThatOfTheFileAfterRowsWereChosen() =>
        Assert.Equal((3, "time", "-3", null), Fault(() => Plain.Fit(Rows("1,1,2,a", "1,1,2,b", "-3,0,1,b").Where("arm", "b"))));

    [Fact]
    public void AMissingValueNamesTheOptionThatDropsIt() =>
        Assert.Equal((2, "dose", null, "DropIncomplete"), Fault(() => Plain.Fit(Rows("1,1,2,a", "3,0,,a", "2,1,1,a"))));

    [Fact]
    public void AnAbsentColumnIsNamed() =>
        Assert.Equal((null, "size", null, null), Fault(() => (Plain with { Covariates = "size" }).Fit(Rows("1,1,2,a"))));

    [Fact]
    public void ABadOptionIsNamed() =>
        Assert.Equal((null, null, null, "Threads"), Fault(() => (Plain with { Threads = 0 }).Fit(Rows("1,1,2,a", "3,0,1,a"))));

    [Fact]
    public void ANumberThatIsNoMemberOfItsEnumerationIsRefused() =>
        Refused(() => (Plain with { Frailty = (FrailtyFamily)99 }).Fit(Rows("1,1,2,a")), "99", "Gamma");
}
