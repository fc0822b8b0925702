/// A family that the user gives by its population function alone.
module internal Frailty.Core.OwnFamily

open System
open Frailty.Core.FamilyParts

[<NoComparison>]
type Bounds = { Label: string; From: float; Least: float; Most: float }

/// Why a function is no population function.
[<NoComparison>]
type Flaw =
    | NotZero of atZero: float
    | NotRising of hazard: float

/// The first flaw of a function, up to a hazard.
let private flawOf (g: float -> float) (slope: float -> float) (upTo: float) : Flaw option =
    let atZero = if Double.IsNaN(g 0.0) then g 1e-300 else g 0.0

    // Far out a bounded g is flat to rounding, and its formula may overflow.
    let fails s =
        if s <= 0.01 then
            not (g s > -1e-12 && slope s > 0.0 || slope s = 0.0 && g s > 0.0)
        else
            slope s < -1e-12 * g s || (s <= 1.0 && not (g s > 0.0))

    if not (abs atZero < 1e-9) then
        Some(NotZero atZero)
    else
        Distribution.probes |> List.tryFind (fun s -> s <= upTo && fails s) |> Option.map NotRising

/// The flaw of a function that need only hold for small hazards, as an approximation does.
let flawNearZero (g: Jet -> Jet) : Flaw option =
    let part pick s = pick (Jet.differentiate g s)
    flawOf (part (fun (value, _, _) -> value)) (part (fun (_, slope, _) -> slope)) 1e-3

let flaw (own: OwnFunction) (p: float[]) : Flaw option = flawOf (fun s -> own.Value(p, s)) (fun s -> own.Slope(p, s)) infinity

/// A parameter's value from its coordinate, the way back, and the coordinate's bounds and probes.
/// Beside one bound the coordinate is log(1 + distance), as it is for a built-in variance.
let private scaleOf (b: Bounds) : (Jet -> Jet) * (float -> float) * (float * float) * float list =
    let unit (size: float) = if size >= 0.01 && size <= 100.0 || size = 0.0 then 1.0 else size

    let beside (edge: float) (sign: float) =
        let size = sign * unit (abs (b.From - edge))

        (fun x -> edge + size * Jet.expm1 x),
        (fun value -> Elementary.log1p ((value - edge) / size)),
        (0.0, infinity),
        List.map Elementary.log1p [ 0.0; 0.3; 1.0; 3.0; 10.0; 50.0 ]

    match Double.IsFinite b.Least, Double.IsFinite b.Most with
    | true, true ->
        let width = b.Most - b.Least
        (fun x -> b.Least + width * x), (fun value -> (value - b.Least) / width), (0.0, 1.0), [ 0.0; 0.1; 0.3; 0.5; 0.7; 0.9 ]
    | true, false -> beside b.Least 1.0
    | false, true -> beside b.Most -1.0
    | false, false ->
        let size = max 1.0 (abs b.From)
        (fun x -> size * x), (fun value -> value / size), (-infinity, infinity), [ for k in -2 .. 2 -> b.From / size + float k ]

let family (text: string) (own: OwnFunction) (bounds: Bounds[]) : Family =
    let scales = Array.map scaleOf bounds
    let present (x: Jet[]) = Array.map2 (fun (show, _, _, _) coordinate -> show coordinate) scales x
    let values (x: float[]) = x |> Array.map (Jet.constant (JetSpace 1)) |> present |> Array.map _.Value
    let start = Array.map2 (fun (_, locate, _, _) (b: Bounds) -> locate b.From) scales bounds
    let name k = "frailty." + bounds[k].Label

    /// The coordinate nearest to a bound at which g still has its digits: log(1 + vs)/v has no value at v = 0.
    let edge (k: int) (bound: float) (inwards: float) =
        let slopeAt (x: float) =
            let _, slope, _ =
                Jet.differentiate
                    (fun x -> own.AtOne(start |> Array.map (Jet.constant x.Space) |> Array.updateAt k x |> present))
                    x

            slope

        let isSound margin =
            let here = slopeAt (bound + inwards * margin)

            abs (here - slopeAt (bound + inwards * (1.37 * margin + 1e-12))) < 1e-4 * (1.0 + abs here)
            && (flaw own (values (Array.updateAt k (bound + inwards * margin) start))).IsNone

        if Double.IsFinite bound then
            bound + inwards * ([ 0.0; 1e-8; 1e-7; 1e-6; 1e-5 ] |> List.tryFind isSound |> Option.defaultValue 1e-6)
        else
            bound

    let edges = scales |> Array.mapi (fun k (_, _, (low, high), _) -> edge k low 1.0, edge k high -1.0)

    /// A parameter with the coordinate and the bound at which g(s) = s.
    let vanishing =
        [ for k, (_, _, (low, high), _) in Array.indexed scales do
              for bound, near in [ low, fst edges[k]; high, snd edges[k] ] do
                  let p = values (Array.updateAt k near start)

                  if Double.IsFinite bound && [ 0.1; 1.0; 3.0 ] |> List.forall (fun s -> abs (own.Value(p, s) - s) < 1e-4) then
                      k,
                      near,
                      (if abs (p[k] - bounds[k].Least) < abs (p[k] - bounds[k].Most) then
                           bounds[k].Least
                       else
                           bounds[k].Most) ]

    let parameters (held: Fixed) (at: int) =
        scales
        |> Array.mapi (fun k (show, locate, (low, high), probes) ->
            let plain = Parameter.plain (name k) Heterogeneity (at + k) (start[k] |> max (fst edges[k]) |> min (snd edges[k]))
            let none = vanishing |> List.tryFind (fun (other, _, _) -> other = k)

            { plain with
                Present = show
                Range = bounds[k].Least, bounds[k].Most
                IsSpread = none |> Option.exists (fun (_, _, bound) -> bound = 0.0)
                Retreat = none |> Option.fold (fun _ (_, near, _) x -> 0.5 * (x + near)) id
                // Nothing tells which of the others still mean something there, so tests take it that none does.
                Voids =
                    none
                    |> Option.map (fun (_, _, bound) ->
                        bound,
                        [ for other in 0 .. bounds.Length - 1 do
                              if other <> k then
                                  name other ]) }
            |> (if held.ContainsKey(name k) then Parameter.within low high else edges[k] ||> Parameter.within)
            |> Parameter.limited 200.0
            |> Parameter.probed probes
            |> Parameter.fixable held locate)

    let none =
        match vanishing with
        | (k, near, bound) :: _ ->
            let further = if (snd edges[k]) = infinity then [ []; [ name k, Elementary.log1p 4.0 ] ] else [ [] ]
            Inclusion.at DegenerateFamily.family [ name k, bound ] |> Inclusion.startingAt [ name k, near ] further
        | [] -> { Inclusion.at DegenerateFamily.family [] with IsSure = false } |> Inclusion.startingAt [] []

    let members =
        start
        :: [ for k, (_, _, _, probes) in Array.indexed scales do
                 for probe in probes -> Array.updateAt k probe start ]

    let isBounded (x: float[]) =
        let p = values x in (flaw own p).IsNone && OwnFunction.LimitOf(fun s -> own.Value(p, s)) < infinity

    { regular ("own: " + text) parameters (present >> own.Law) (values >> Distribution.ofOwn own) with
        Contains = fun _ _ -> [ none ]
        Selection = Some(present >> own.Selection)
        Bounding = if List.exists isBounded members then List.init bounds.Length name else []
        LacksMean = fun _ -> own.Mean(values start) = infinity }
