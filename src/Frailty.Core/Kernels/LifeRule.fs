namespace Frailty.Core

open System

/// The nodes of many patients' integrals over time, each with its patient, its sum, and its weights.
///
/// SP = exp(-ΛP) has a kink in every cell of the life table, but net survival is smooth. So on each panel the smooth factor is
/// taken as the polynomial through a few nodes, and that is integrated against SP and SP·λP cell by cell.
[<Sealed>]
type internal LifeRule(lifelines: Lifelines option) =
    static let rule, fine = Quadrature.gauss 8, Quadrature.gauss 6

    /// The coefficients of each node's Lagrange polynomial in x from -1 to 1.
    static let basis =
        let x = rule.Nodes |> Array.map (fun node -> 2.0 * node - 1.0)

        let times (p: float[]) (j: int) (k: int) =
            Array.init 8 (fun m -> ((if m > 0 then p[m - 1] else 0.0) - x[k] * p[m]) / (x[j] - x[k]))

        Array.init 8 (fun j ->
            [ 0..7 ]
            |> List.filter ((<>) j)
            |> List.fold (fun p k -> times p j k) (Array.init 8 (fun m -> if m = 0 then 1.0 else 0.0)))

    static let none = { Ages = [| 0.0 |]; Years = [| 0.0 |]; Rates = [| 0.0 |] }

    let rows, sums, times = ResizeArray<int>(), ResizeArray<int>(), ResizeArray<float>()
    let plain, living, dying = ResizeArray<float>(), ResizeArray<float>(), ResizeArray<float>()
    let ofLiving, ofDying = Array.zeroCreate<float> 8, Array.zeroCreate<float> 8
    let mutable walk = Walk(none, 0.0, 0.0)
    let mutable row = 0

    static member Nodes: float[] = rule.Nodes

    /// The size of the last two terms of the Chebyshev series through values at the nodes, which tells how far they are from
    /// smooth.
    static member Roughness(value: int -> float) : float =
        let coefficient m = Tally.over 8 (fun j -> value j * basis[j][m])
        abs (coefficient 6) / 32.0 + abs (coefficient 7) / 64.0

    member _.Rows: int[] = rows.ToArray()
    member _.Sums: int[] = sums.ToArray()
    member _.Times: float[] = times.ToArray()

    /// The weights for ∫ f, ∫ SP·f and ∫ SP·λP·f.
    member _.Plain: float[] = plain.ToArray()
    member _.Living: float[] = living.ToArray()
    member _.Dying: float[] = dying.ToArray()

    /// SP where the last panel ended.
    member _.Survival: float = exp -walk.Cumulative

    member _.Begin(patient: int, from: float) : unit =
        row <- patient

        walk <-
            (match lifelines with
             | Some lines -> lines.Start patient
             | None -> Walk(none, 0.0, 0.0))

        walk.Advance from

    /// Adds the panel from where the last ended until a time, or only until the cell ends if asked. Gives its ∫ SP.
    member _.Panel(sum: int, until: float, inOneCell: bool) : float =
        let from = walk.Time
        let mutable probe = walk

        if inOneCell then
            probe.Step until

        let stop = if inOneCell then probe.Time else until
        let width = stop - from
        Array.Clear ofLiving
        Array.Clear ofDying

        while walk.Time < stop || (width = 0.0 && walk.AgeCell + walk.YearCell < probe.AgeCell + probe.YearCell) do
            let start, before, rate = walk.Time, walk.Cumulative, walk.Rate
            walk.Step(min stop (start + 2.0 / max 1e-9 rate))
            let length = walk.Time - start

            for q in 0 .. (if length > 0.0 then fine.Nodes.Length else 0) - 1 do
                let x = 2.0 * (start - from + length * fine.Nodes[q]) / width - 1.0
                let mutable term = length * fine.Weights[q] * exp (-before - rate * length * fine.Nodes[q])

                for m in 0..7 do
                    ofLiving[m] <- ofLiving[m] + term
                    ofDying[m] <- ofDying[m] + rate * term
                    term <- term * x

        for j in 0 .. (if width > 0.0 then 7 else -1) do
            rows.Add row
            sums.Add sum
            times.Add(from + width * rule.Nodes[j])
            plain.Add(width * rule.Weights[j])
            living.Add(Spectrum.dot basis[j] ofLiving)
            dying.Add(Spectrum.dot basis[j] ofDying)

        ofLiving[0]

    /// Adds the panels between the rising breaks, until a time. Gives their ∫ SP.
    member this.Until(sum: int, until: float, breaks: float[], byCell: bool) : float =
        let mutable total = 0.0
        let mutable next = 0

        while walk.Time < until do
            while next < breaks.Length && breaks[next] <= walk.Time do
                next <- next + 1

            total <- total + this.Panel(sum, (if next < breaks.Length then min until breaks[next] else until), byCell)

        total
