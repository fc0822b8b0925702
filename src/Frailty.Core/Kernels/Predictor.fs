namespace Frailty.Core

open System
open System.Runtime.CompilerServices
open Frailty.Core.Simd
open Frailty.Core.Gather

/// Consecutive coordinates that multiply consecutive functions of time, and one factor: a covariate, or else a stratum's
/// indicator.
[<NoComparison>]
type internal Run = { Covariate: Covariate option; Stratum: int; Coordinate: int; Function: int; Count: int }

/// A regression's coordinates as the kernels take them.
[<Sealed>]
type internal Runs private (r: Regression) =
    static let known = ConditionalWeakTable<Regression, Runs>()
    let skipped (c: Covariate) = if not c.Varies || r.Variation.Value.Basis.HasLevel then 1 else 0
    let placed = Seq.zip r.Covariates r.Offsets |> Array.ofSeq
    let constants = placed |> Array.filter (fun (c, _) -> skipped c = 1)

    let runs =
        [| for stratum in 0 .. r.Strata.Length - 1 do
               { Covariate = None
                 Stratum = stratum
                 Coordinate = stratum * r.FormSize
                 Function = 0
                 Count = r.FormSize }
           for c, at in placed do
               if r.SizeOf c > skipped c then
                   { Covariate = Some(r.Factor(c, skipped c))
                     Stratum = -1
                     Coordinate = at + skipped c
                     Function = r.Variation.Value.From + skipped c
                     Count = r.SizeOf c - skipped c } |]

    static member Of(r: Regression) : Runs = known.GetValue(r, fun own -> Runs own)
    member val Functions: Cubics = r.Functions.Value
    member val Derivatives: Cubics = r.Functions.Value.Derivatives()
    member _.All: Run[] = runs

    /// The effects that do not change with time, each with its coordinate.
    member _.Constants: (Covariate * int)[] = constants
    member val IsConstant: bool[] = Array.init r.HazardSize (fun i -> constants |> Array.exists (snd >> (=) i))

    /// The pairs of runs that a patient can have both of.
    member val Pairs: struct (int * int)[] =
        [| for a in 0 .. runs.Length - 1 do
               for b in 0..a do
                   if a = b || runs[a].Covariate.IsSome then
                       struct (a, b) |]

/// A linear predictor on functions of time. For a patient it is level + Σ c(k)·function(k), whatever the number of coordinates.
[<Sealed>]
type internal Predictor(r: Regression, design: float[][], point: float[]) =
    let layout = Runs.Of r
    let functions, runs, constants = layout.Functions, layout.All, layout.Constants

    let factors, c, level =
        Scratch.Floats(runs.Length * Block), Scratch.Floats(functions.Size * Block), Scratch.Floats Block

    member _.Layout: Runs = layout

    /// A block for each run.
    member _.Factors: float[] = factors

    /// Loads a block of rows, and writes the predictor's slopes in the constant effects.
    member _.Load(rows: int[], slopes: float[]) : unit =
        let c, factors = c, factors
        offsets r design rows level
        Array.Clear c

        for covariate, at in constants do
            standardise covariate design rows slopes (at * Block)
            addScaled level point[r.First + at] slopes (at * Block)

        for q in 0 .. runs.Length - 1 do
            let run = runs[q]

            match run.Covariate with
            | Some covariate -> standardise covariate design rows factors (q * Block)
            | None -> indicate r design run.Stratum rows factors (q * Block)

            for k in 0 .. run.Count - 1 do
                let at, from, weight = (run.Function + k) * Block, q * Block, Lanes point[r.First + run.Coordinate + k]
                each Block (fun i -> store c (at + i) (fma weight (load factors (from + i)) (load c (at + i))))

    /// Writes Σ c(k)·values(k), with the level if asked.
    member _.Sum(values: float[], withLevel: bool, sum: float[]) : unit =
        if withLevel then Array.Copy(level, sum, Block) else Array.Clear sum

        for k in 0 .. functions.Size - 1 do
            multiplyAdd sum 0 c (k * Block) values (k * Block)

    /// Writes the slopes in the runs' coordinates, from the slopes in c.
    member _.Chain(values: float[], slopes: float[]) : unit =
        for q in 0 .. runs.Length - 1 do
            let run = runs[q]

            for k in 0 .. run.Count - 1 do
                multiply slopes ((run.Coordinate + k) * Block) factors (q * Block) values ((run.Function + k) * Block)

    /// Writes each row's cubic on a span, as four blocks.
    member _.Cubic(span: int, cubic: float[]) : unit =
        let p, c = functions.Polynomials[span], c
        Array.Copy(level, cubic, Block)
        Array.Clear(cubic, Block, 3 * Block)

        for k in functions.Living[span] do
            let b0, b1, b2, b3 = Lanes p[4 * k], Lanes p[4 * k + 1], Lanes p[4 * k + 2], Lanes p[4 * k + 3]

            each Block (fun i ->
                let own = load c (k * Block + i)
                store cubic i (fma b0 own (load cubic i))
                store cubic (Block + i) (fma b1 own (load cubic (Block + i)))
                store cubic (2 * Block + i) (fma b2 own (load cubic (2 * Block + i)))
                store cubic (3 * Block + i) (fma b3 own (load cubic (3 * Block + i))))
