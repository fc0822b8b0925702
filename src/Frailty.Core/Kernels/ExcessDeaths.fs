namespace Frailty.Core

open System
open Frailty.Core.Simd

/// Which of a cluster's deaths were due to the disease. The cluster's likelihood is Σ over these choices of
/// Π(λP or μ)·E[Z^K·exp(-sZ)], where K counts the deaths put down to the disease.
///
/// The sum's terms overflow with hundreds of deaths, so it is run on ratios. Going backwards, r(k) is the mean frailty given
/// the later deaths, and that k earlier ones were excess. Going forwards, the count is then a Markov chain that steps up
/// with probability μr/(λP + μr). The posterior moments of U, the sum of ∇log μ over the excess deaths, give the derivatives.
[<Sealed>]
type internal ExcessDeaths(size: int) =
    /// The backward rows are kept for this many deaths at a time, and otherwise recomputed from checkpoints.
    let segment = 128

    let mutable rows: float[] = [||]
    let mutable checkpoints: float[] = [||]
    let mutable probabilities: float[] = [||]
    let mutable sums: float[] = [||]
    let mutable low = 0
    let mutable high = 0
    let stride = padded size
    let flow, own = Array.zeroCreate<float> stride, Array.zeroCreate<float> stride
    let second = Array.zeroCreate<float>(size * stride)

    let backwards (rate: float) (excess: float) (length: int) (source: float[]) (from: int) (target: float[]) (into: int) =
        each (padded length) (fun k ->
            let r = load source (from + k)

            store
                target
                (into + k)
                (r * (fma (Lanes excess) (load source (from + k + 1)) (Lanes rate) / fma (Lanes excess) r (Lanes rate))))

    let forwards (rate: float) (excess: float) (row: int) (slopes: float[]) (at: int) =
        let sums, flow, own, stride = sums, flow, own, stride
        let mutable chance = 0.0
        Array.Clear flow
        Array.Copy(slopes, at, own, 0, size)
        probabilities[high + 1] <- 0.0
        Array.Clear(sums, (high + 1) * stride, stride)

        for k in high .. -1 .. low do
            let odds = excess * rows[row + k]
            let up, stay, p = odds / (rate + odds), rate / (rate + odds), probabilities[k]
            chance <- chance + up * p
            probabilities[k + 1] <- probabilities[k + 1] + up * p
            probabilities[k] <- stay * p

            each stride (fun i ->
                let u, above = load sums (k * stride + i), (k + 1) * stride + i
                store flow i (fma (Lanes up) u (load flow i))
                store sums above (fma (Lanes up) (fma (Lanes p) (load own i) u) (load sums above))
                store sums (k * stride + i) (Lanes stay * u))

        for i in 0 .. size - 1 do
            let slope, joint = Lanes own[i], Lanes(flow[i] + chance * own[i])

            each (i + 1) (fun j ->
                store second (i * stride + j) (fma slope (load flow j) (fma joint (load own j) (load second (i * stride + j)))))

        high <- high + 1

        while low < high && abs probabilities[low] < 1e-25 do
            low <- low + 1

        while high > low && abs probabilities[high] < 1e-25 do
            high <- high - 1

        chance

    /// The counts that are not negligible.
    member _.Low: int = low
    member _.High: int = high

    /// P(K = k), E[U(i); K = k], and E[U(i)·U(j)] for i >= j.
    member _.Probability(k: int) : float = probabilities[k]
    member _.Sum(k: int, i: int) : float = sums[k * stride + i]
    member _.Second(i: int, j: int) : float = second[i * stride + j]

    /// Gives the log-likelihood, and writes each death's chance of being excess. The deaths are those from first on in
    /// rates (λP > 0), excess (μ), slopes and chances; lane origin + k of the jet is log E[Z^k·exp(-sZ)].
    member _.Run
        (first: int, deaths: int, rates: float[], excess: float[], slopes: float[], logMoments: Jet, origin: int, chances: float[]) : float =
        let width = padded deaths + Lanes.Count
        let needed = min deaths segment * width

        if probabilities.Length < deaths + 2 then
            probabilities <- Array.zeroCreate (2 * deaths + 2)
            sums <- Array.zeroCreate (probabilities.Length * stride)

        if rows.Length < needed then
            rows <- Array.zeroCreate needed

        low <- 0
        high <- 0
        probabilities[0] <- 1.0
        Array.Clear(sums, 0, stride)
        Array.Clear second
        let mutable total = logMoments.Lane origin

        if deaths > 0 then
            let segments = (deaths + segment - 1) / segment

            if checkpoints.Length < (segments + 1) * width then
                checkpoints <- Array.zeroCreate (2 * (segments + 1) * width)

            // The row after the checkpoints is the one that is being worked on.
            let current = segments * width

            for k in 0 .. width - 1 do
                checkpoints[current + k] <-
                    if k < deaths then exp (logMoments.Lane(origin + k + 1) - logMoments.Lane(origin + k)) else 1.0

            for s in segments - 1 .. -1 .. 0 do
                let top = min deaths ((s + 1) * segment)
                Array.Copy(checkpoints, current, checkpoints, s * width, top)

                for j in top - 1 .. -1 .. max segment (s * segment) do
                    backwards rates[first + j] excess[first + j] j checkpoints current checkpoints current

            for s in 0 .. segments - 1 do
                let bottom, top = s * segment, min deaths ((s + 1) * segment)
                Array.Copy(checkpoints, s * width, rows, (top - 1 - bottom) * width, top)

                for j in top - 1 .. -1 .. bottom + 1 do
                    backwards rates[first + j] excess[first + j] j rows ((j - bottom) * width) rows ((j - 1 - bottom) * width)

                for j in bottom .. top - 1 do
                    let row, death = (j - bottom) * width, first + j
                    total <- total + log (rates[death] + excess[death] * rows[row])
                    chances[death] <- forwards rates[death] excess[death] row slopes (death * size)

        total
