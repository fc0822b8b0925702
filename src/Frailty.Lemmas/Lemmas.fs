namespace Frailty

open System
open System.Collections.Concurrent
open System.Collections.Generic
open System.Runtime.InteropServices
open System.Threading
open Frailty.Core

/// What became of one lemma.
type LemmaOutcome =
    /// Every trial that met its premise obeyed it.
    | Held = 0
    /// A trial broke it.
    | Failed = 1
    /// No trial met its premise, as when a stable frailty has no moments.
    | NotApplicable = 2

/// One lemma's result.
[<Sealed>]
type LemmaResult(name: string, outcome: LemmaOutcome, counterexample: string | null) =
    /// The lemma, by its place in Goeman (2001) and in words.
    member _.Name: string = name

    /// Whether it held.
    member _.Outcome: LemmaOutcome = outcome

    /// After a failure, the simplest values that were found to break it; otherwise null.
    member _.Counterexample: string | null = counterexample

/// The results of the whole battery.
[<Sealed>]
type LemmaReport(results: IReadOnlyList<LemmaResult>) =
    /// The premise of complete monotonicity, and then each lemma.
    member _.Results: IReadOnlyList<LemmaResult> = results

    /// Whether none failed.
    member _.AllHeld: bool = results |> Seq.forall (fun result -> result.Outcome <> LemmaOutcome.Failed)

/// Tries Goeman's lemmas, and the premise that they rest on, at random parameters and hazards. The same seed gives the same
/// report.
[<AbstractClass; Sealed>]
type Lemmas =
    static member private Run
        (parameters: FamilyParameter[], make: float[] -> Distribution, seed: int, trials: int, token: CancellationToken)
        =
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(trials, "trials")
        ArgumentOutOfRangeException.ThrowIfGreaterThan(trials, 100_000, "trials")

        // Every law draws the same members.
        let members = ConcurrentDictionary<float list, Distribution * float>()

        let memberAt (values: float[]) =
            token.ThrowIfCancellationRequested()
            members.GetOrAdd(List.ofArray values, fun _ -> let frailty = make values in frailty, Battery.noiseOf frailty)

        let result (law: Battery.Law) =
            match Trials.run parameters memberAt seed trials law with
            | Battery.Holds -> LemmaResult(law.Name, LemmaOutcome.Held, null)
            | Battery.Breaks how -> LemmaResult(law.Name, LemmaOutcome.Failed, how)
            | Battery.Undefined -> LemmaResult(law.Name, LemmaOutcome.NotApplicable, null)

        LemmaReport(Battery.laws |> List.map result |> Array.ofList |> Array.AsReadOnly)

    /// Tries them on members of a family, whose parameters are drawn within their bounds and around their starts.
    static member Check
        (
            family: FamilyDefinition,
            [<Optional; DefaultParameterValue(1)>] seed: int,
            [<Optional; DefaultParameterValue(200)>] trials: int,
            [<Optional>] cancellationToken: CancellationToken
        ) : LemmaReport =
        ArgumentNullException.ThrowIfNull(family, "family")
        Lemmas.Run(Array.ofSeq family.Parameters, Distribution.ofOwn family.Function, seed, trials, cancellationToken)

    /// Tries them on one distribution.
    static member Check
        (
            frailty: FrailtyDistribution,
            [<Optional; DefaultParameterValue(1)>] seed: int,
            [<Optional; DefaultParameterValue(200)>] trials: int,
            [<Optional>] cancellationToken: CancellationToken
        ) : LemmaReport =
        ArgumentNullException.ThrowIfNull(frailty, "frailty")
        Lemmas.Run([||], (fun _ -> frailty.Law), seed, trials, cancellationToken)

/// The lemmas for the distributions of the F# core.
[<RequireQualifiedAccess>]
module Lemma =
    /// Tries them on one distribution, with a seed.
    let checkAll (seed: int) (frailty: Distribution) : LemmaReport = Lemmas.Check(FrailtyDistribution frailty, seed)
