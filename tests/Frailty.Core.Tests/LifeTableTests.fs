module Frailty.Core.Tests.LifeTableTests

open System
open Xunit
open FsCheck.FSharp
open FsCheck.Xunit
open Frailty.Core

/// The rate by searching the whole table.
let private slowRate (grid: LifeGrid) (age: float) (year: float) =
    let cell (starts: float[]) x = starts |> Array.tryFindIndexBack (fun start -> start <= x) |> Option.defaultValue 0
    grid.Rates[cell grid.Years year * grid.Ages.Length + cell grid.Ages age]

/// Cuts the life line at every birthday and new year, and takes each piece's rate at its middle.
let private slowCumulative (grid: LifeGrid) (age: float) (year: float) (time: float) =
    [ 0.0
      time
      for k in 0.0 .. 60.0 do
          yield! [ floor age + k - age; floor year + k - year ] ]
    |> List.filter (fun t -> t >= 0.0 && t <= time)
    |> List.sort
    |> List.pairwise
    |> List.sumBy (fun (a, b) -> (b - a) * slowRate grid (age + 0.5 * (a + b)) (year + 0.5 * (a + b)))

let private lifelines =
    Gen.zip
        seeds
        (Gen.zip3
            (withEdges [ 60.0; 74.5; 75.0 ] (uniform 40.0 85.0))
            (withEdges [ 1995.0; 1994.5 ] (uniform 1980.0 2005.0))
            (withEdges [ 0.0; 1.0 ] (uniform 0.0 30.0)))

let private place seed age year =
    { Grids = [| Cohorts.grid (Random seed) |]; Grid = [| 0 |]; Age = [| age |]; Year = [| year |] }

[<Property(MaxTest = 500)>]
let ``the walk agrees with a slow and obvious one, off the table's edges too`` () =
    forAll lifelines (fun (seed, (age, year, time)) ->
        let lines = place seed age year
        near 1e-12 (slowCumulative lines.Grids[0] age year time) (lines.Cumulative(0, time))
        Assert.Equal(slowRate lines.Grids[0] (age + time) (year + time), lines.Rate(0, time)))

[<Property>]
let ``the time at which a hazard is reached inverts the walk`` () =
    forAll lifelines (fun (seed, (age, year, time)) ->
        let lines = place seed age year
        near 1e-9 time (lines.TimeAt(0, lines.Cumulative(0, time), 40.0))
        Assert.Equal(infinity, lines.TimeAt(0, lines.Cumulative(0, time) + 0.01, time)))

[<Property(MaxTest = 30)>]
let ``a Coale-Demeny table has positive rates, and the infant mortality and life expectancy that were asked for`` () =
    forAll
        (Gen.zip3 (Gen.elements [ "west"; "north"; "east"; "south" ]) (Gen.elements [ true; false ]) (uniform 1.0 25.0))
        (fun (region, male, level) ->
            let index = CoaleDemeny.indexOfLevel region level
            let table = CoaleDemeny.partner region male index
            near 1e-9 (17.5 + 2.5 * level) (CoaleDemeny.partner region false index).LifeExpectancy

            near
                1e-7
                index
                (CoaleDemeny.indexOf
                    region
                    (Func<_, _>(fun z -> (CoaleDemeny.partner region male z).InfantMortality))
                    table.InfantMortality)

            Assert.Equal(101, table.Rates |> Array.filter (fun rate -> rate > 0.0) |> Array.length)
            close 1e-12 table.InfantMortality (1.0 - exp -table.Rates[0]))

[<Fact>]
let ``a cohort's infant mortality is interpolated inside the series and extrapolated outside`` () =
    let mean = CoaleDemeny.cohortMean [| 1965.0; 1970.0; 1980.0 |] [| 0.160; 0.138; 0.100 |]
    near 1e-6 0.316014 (mean 1921 1930)
    near 1e-6 0.157029 (mean 1961 1970)
