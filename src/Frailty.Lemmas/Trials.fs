/// Draws members of a family and hazards, tries a law on them, and shrinks a failure.
module internal Frailty.Trials

open System
open System.Globalization
open FsCheck
open FsCheck.FSharp
open Frailty.Core

let uniform (low: float) (high: float) : Gen<float> =
    Gen.choose (0, 1_000_000) |> Gen.map (fun k -> low + (high - low) * float k / 1e6)

let logUniform (low: float) (high: float) : Gen<float> = uniform (log low) (log high) |> Gen.map exp

/// Mostly the body, and now and then an edge.
let withEdges (edges: float list) (body: Gen<float>) : Gen<float> = Gen.frequency [ 1, Gen.elements edges; 3, body ]

let hazards: Gen<float> = withEdges [ 1e-9; 1.0 ] (logUniform 1e-3 8.0)

/// Between two bounds, or from a twentieth to twenty times as far from one as the start is.
let private values (p: FamilyParameter) =
    match Double.IsFinite p.Lower, Double.IsFinite p.Upper with
    | true, true -> uniform 0.01 0.99 |> Gen.map (fun share -> p.Lower + share * (p.Upper - p.Lower))
    | true, false -> logUniform 0.05 20.0 |> Gen.map (fun factor -> p.Lower + factor * (p.Start - p.Lower))
    | false, true -> logUniform 0.05 20.0 |> Gen.map (fun factor -> p.Upper - factor * (p.Upper - p.Start))
    | false, false -> uniform -2.0 2.0 |> Gen.map (fun step -> p.Start + step * max 1.0 (abs p.Start))
    |> withEdges [ p.Start ]

/// The plainest value, and then the number with fewer digits.
let private simpler (plainest: float) (x: float) =
    let rounded digits =
        Double.Parse(x.ToString("G" + string digits, CultureInfo.InvariantCulture), CultureInfo.InvariantCulture)

    if x = plainest then
        []
    else
        plainest :: (List.map rounded [ 1; 2; 3; 4 ] |> List.takeWhile ((<>) x))

/// The law's verdict on a family: Undefined if no trial met its premise, and otherwise the simplest failure that was found.
let run
    (parameters: FamilyParameter[])
    (memberAt: float[] -> Distribution * float)
    (seed: int)
    (count: int)
    (law: Battery.Law)
    : Battery.Verdict =
    let size = parameters.Length

    // A case is the parameters' values, and then three hazards.
    let verdict (case: float[]) =
        let frailty, noise = memberAt case[.. size - 1]
        law.Try { Frailty = frailty; Noise = noise; A = case[size]; B = case[size + 1]; C = case[size + 2] }

    let shrinks (case: float[]) =
        seq {
            for k in 0 .. case.Length - 1 do
                for x in simpler (if k < size then parameters[k].Start else 1.0) case[k] do
                    if k >= size || (x > parameters[k].Lower && x < parameters[k].Upper) then
                        Array.updateAt k x case
        }

    let rec shrink (case: float[]) = shrinks case |> Seq.tryFind (verdict >> _.IsBreaks) |> Option.fold (fun _ -> shrink) case

    let cases =
        Gen.sequenceToArray (Array.append (Array.map values parameters) [| hazards; hazards; hazards |])
        |> Gen.sampleWithSeed (Rnd(uint64 (uint32 seed))) 100 count

    let verdicts = cases |> Seq.map verdict |> Seq.cache

    match verdicts |> Seq.tryFindIndex _.IsBreaks |> Option.map (Array.get cases >> shrink) with
    | None -> if Seq.contains Battery.Holds verdicts then Battery.Holds else Battery.Undefined
    | Some case ->
        let at = parameters |> Array.mapi (fun k p -> p.Name + " = " + Battery.show case[k]) |> String.concat ", "

        match verdict case with
        | Battery.Breaks how when size > 0 -> Battery.Breaks("at " + at + ": " + how)
        | other -> other
