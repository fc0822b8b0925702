namespace Frailty.Core

open System

/// Cox's partial likelihood, Σ x·β - Σ log(R - f·D), where R and D are the summed risks of those at risk and of those who die.
/// For d tied events, f runs through 0, 1/d, … under Efron's rule, and stays 0 under Breslow's.
[<Sealed>]
type internal PartialLikelihood(sets: RiskSets, isEfron: bool, units: int[]) =
    let size, count, from, until, columns = sets.Size, sets.Rows.Length, sets.From, sets.Until, sets.Columns
    let isTied = isEfron && sets.Counts |> Array.exists (fun d -> d > 1.0)
    let product (x: float[]) (y: float[]) = Simd.inner x 0 y 0 (min x.Length y.Length)
    let times (x: float[]) (y: float[]) = Array.init (min x.Length y.Length) (fun k -> x[k] * y[k])

    /// Σ log(R - f·D) in all; and for each place Σ f^m/(R - f·D) for m up to 1, and Σ f^m/(R - f·D)² for m up to 2.
    let denominators (atRisk: float[]) (dying: float[]) =
        let a, b = Array.init 2 (fun _ -> Array.zeroCreate size), Array.init 3 (fun _ -> Array.zeroCreate size)
        let mutable logs = 0.0

        for k in 0 .. size - 1 do
            let turns = if isTied then int sets.Counts[k] else min 1 (int (ceil sets.Counts[k]))

            for j in 0 .. turns - 1 do
                let f, weight = float j / float turns, sets.Deaths[k] / float turns
                let inverse = 1.0 / (atRisk[k] - f * dying[k])
                logs <- logs - weight * log inverse
                a[0][k] <- a[0][k] + weight * inverse
                a[1][k] <- a[1][k] + weight * inverse * f
                b[0][k] <- b[0][k] + weight * inverse * inverse
                b[1][k] <- b[1][k] + weight * inverse * inverse * f
                b[2][k] <- b[2][k] + weight * inverse * inverse * f * f

        logs, a, b

    /// For each row, its risk times the sum of something over its places, less a part of the last if it dies there.
    let exposed (risks: float[]) (each: float[]) (spared: float[]) =
        let sums = sets.Cumulate each
        let all = Array.init count (fun k -> risks[k] * (sums[until[k]] - sums[from[k]]))

        for k in (if isTied then sets.Dead else [||]) do
            all[k] <- all[k] - risks[k] * spared[until[k]]

        all

    interface IJumpLikelihood with
        member _.At(_, position, effects, ranks) =
            let point, masses, none = position.Point, sets.Masses, Array.zeroCreate size
            let risks = times masses (sets.Relative point)
            let atRisk = columns |> Array.map (fun x -> sets.AtRisk(from, until, fun k -> risks[k] * x[k]))
            let dying = columns |> Array.map (fun x -> if isTied then sets.OfDead(fun k -> risks[k] * x[k]) else none)

            let logs, a, b =
                denominators (sets.AtRisk(from, until, fun k -> risks[k])) (if isTied then sets.OfDead(Array.get risks) else none)

            let ranked = JumpEffect.Ranked ranks

            let expected =
                Array.init (if ranks.Length = 0 then 1 else 3) (fun power ->
                    exposed risks (ranked power a[0]) (ranked power a[1]))

            // Minus the slopes of each jump, and of the part that the dying are spared.
            let falls (m: int) =
                Array.map2
                    (fun (all: float[]) (own: float[]) -> Array.init size (fun k -> b[m][k] * all[k] - b[m + 1][k] * own[k]))
                    atRisk
                    dying

            let ofJumps, ofSpared = falls 0, (if isTied then falls 1 else dying)

            let observed (e: JumpEffect) =
                sets.Dead
                |> Array.sumBy (fun k -> masses[k] * columns[e.Covariate][k] * (if e.Power = 0 then 1.0 else ranks[until[k]]))

            let totals = Totals(point.Length, Value = -logs)

            for e in effects do
                let x, seen = columns[e.Covariate], observed e
                let weighted = expected |> Array.map (fun own -> lazy (times x own))
                totals.Value <- totals.Value + (if e.Power = 0 then point[e.Coordinate] * seen else 0.0)
                totals.AddSlope(e.Coordinate, seen - product x expected[e.Power])

                for other in effects do
                    if other.Coordinate <= e.Coordinate then
                        let power, j = e.Power + other.Power, other.Covariate

                        let among =
                            product (ranked power ofJumps[e.Covariate]) atRisk[j]
                            - (if isTied then product (ranked power ofSpared[e.Covariate]) dying[j] else 0.0)

                        totals.AddCurvature(e.Coordinate, other.Coordinate, among - product weighted[power].Value columns[j])

            let perDeath (k: int) (value: float) = if sets.Deaths[k] > 0.0 then value / sets.Deaths[k] else 0.0

            let split (changes: float[][]) (visitor: Action<int, float, float[]>) =
                let residuals = Array.map (~-) expected[0]
                sets.Dead |> Array.iter (fun k -> residuals[k] <- residuals[k] + masses[k])

                // A row's score along something that each place has: its value at the event, less its sum over the exposure.
                let along (atEvent: int -> float) (each: float[]) (spared: float[]) =
                    let scores = exposed risks each spared |> Array.map (~-)
                    sets.Dead |> Array.iter (fun k -> scores[k] <- scores[k] + masses[k] * atEvent until[k])
                    scores

                let ofCovariate (j: int) =
                    let mean k = perDeath k (a[0][k] * atRisk[j][k] - a[1][k] * dying[j][k])

                    Array.map3
                        (fun x residual centre -> x * residual - centre)
                        columns[j]
                        residuals
                        (along mean ofJumps[j] ofSpared[j])

                let scores =
                    Array.append
                        (Array.init columns.Length ofCovariate)
                        (changes |> Array.map (fun own -> along (Array.get own) (times a[0] own) (times a[1] own)))

                let gradient = Array.zeroCreate scores.Length

                for k in 0 .. count - 1 do
                    scores |> Array.iteri (fun j own -> gradient[j] <- own[k])
                    visitor.Invoke(units[k], 1.0, gradient)

            Some
                { Totals = totals
                  Jumps = a[0]
                  Slopes =
                    ofJumps |> Array.map (fun own -> Array.init size (fun k -> if a[0][k] > 0.0 then -own[k] / a[0][k] else 0.0))
                  Spared = a[1]
                  Variances = b[0]
                  Solve = Array.map (Array.mapi perDeath)
                  Split = split }
