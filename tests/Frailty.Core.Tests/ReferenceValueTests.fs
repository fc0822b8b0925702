/// Values worked with 50 digits or more. An empty cell is undefined, or beyond the range of a float.
module Frailty.Core.Tests.ReferenceValueTests

open System
open System.Globalization
open System.IO
open Xunit
open Frailty.Core

/// Checks every row, and reports all that fail.
let private eachRow (file: string) (check: string -> float[] -> unit) =
    let number (cell: string) =
        match Double.TryParse(cell, NumberStyles.Float, CultureInfo.InvariantCulture) with
        | true, value -> value
        | _ -> nan

    let lines = File.ReadAllLines(Path.Combine(AppContext.BaseDirectory, "Reference", file)) |> Array.tail
    Assert.True(lines.Length > 50)

    let faults =
        [ for line in lines do
              try
                  check (line.Split(',')[0]) (line.Split ',' |> Array.map number)
              with error ->
                  yield $"{line}: {error.Message}" ]

    Assert.True(faults.IsEmpty, String.Join("\n", faults))

let private family (name: string) (p: float[]) =
    match name with
    | "gamma" -> Distribution.gamma p[1]
    | "inverse-gaussian" -> Distribution.inverseGaussian p[1]
    | "stable" -> Distribution.stable p[1]
    | "pvf" -> Distribution.powerVariance p[1] p[2]
    | "hougaard" -> Distribution.hougaard p[1] p[2] p[3]
    | "lognormal" -> Distribution.lognormal p[1]
    | _ -> Distribution.powerVariance p[1] p[2] |> Result.bind (Distribution.weakened p[3])
    |> ok

let private matches (tolerance: float) (expected: float) (actual: unit -> float) =
    if not (Double.IsNaN expected) then
        close tolerance expected (actual ())

[<Fact>]
let ``g, its derivatives, its inverse and χ are right to eleven digits`` () =
    eachRow "distributions.csv" (fun name row ->
        let frailty, s, t = family name row, row[4], row[5]
        matches 1e-11 row[6] (fun () -> Population.g frailty s)
        matches 1e-11 row[7] (fun () -> Population.mean frailty s)
        // A weakened survivor's g'' is α less the variance. Where these nearly cancel, one ulp of α moves it by more than 1e-11.
        let conditioning = if name = "weakened" then 2.3e-16 * row[3] / abs row[8] else 0.0

        matches (if conditioning > 1e-11 && row[8] <> 0.0 then conditioning else 1e-11) row[8] (fun () ->
            -Population.variance frailty s)

        matches 1e-11 row[9] (fun () -> (Population.inverse frailty s).Value)
        matches 1e-11 row[10] (fun () -> (Population.effect frailty t s).Value))

[<Fact>]
let ``the Laplace transform's derivatives are right to eleven digits, up to order 500`` () =
    eachRow "derivatives.csv" (fun name row ->
        matches 1e-11 row[6] (fun () -> (Population.logLaplaceDerivative (family name row) (int row[5]) row[4]).Value))

[<Fact>]
let ``Hougaard's density and distribution function are right to eight digits`` () =
    eachRow "densities.csv" (fun _ row ->
        let p = Hougaard.create row[0] row[1] row[2] |> ok
        matches 1e-8 row[4] (fun () -> Hougaard.density p row[3])
        matches 1e-8 row[5] (fun () -> Hougaard.distributionFunction p row[3]))
