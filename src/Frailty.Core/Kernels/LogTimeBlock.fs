namespace Frailty.Core

open System
open System.Numerics
open Frailty.Core.Simd
open Frailty.Core.Gather

/// A cumulative hazard M = exp η, where η is linear in the coordinates on functions of log t. With D its slope in log t, the
/// hazard is M·D/t.
[<Sealed>]
type internal LogTimeBlock(r: Regression, design: float[][], rows: int[], times: float[], point: float[]) =
    let predictor, size = Predictor(r, design, point), r.HazardSize
    let functions, derivatives = predictor.Layout.Functions, predictor.Layout.Derivatives
    let logHazard, cumulative = Local(r.First, size, true), Local(r.First, size)
    let block (count: int) = Scratch.Floats(count * Block)
    let rowOf, timeOf, logTime, slope, scratch = Scratch.Ints Block, block 1, block 1, block 1, block 1

    /// The slopes of η and of log |D|.
    let values, ofLevel, ofSlope = block functions.Size, block size, block size

    let loadRows (first: int) (count: int) =
        gather rowOf rows first count
        gather timeOf times first count
        let inline isStarted (i: int) = Vector.GreaterThan(load timeOf i, Lanes.Zero)

        each Block (fun i ->
            store
                logTime
                i
                (Vector.ConditionalSelect(
                    isStarted i,
                    Vector.Log(Vector.MaxNative(load timeOf i, Lanes 1e-300)),
                    Lanes functions.Starts[0]
                )))

        predictor.Load(rowOf, ofLevel)
        functions.OnLanes(logTime, values)
        predictor.Sum(values, true, scratch)
        predictor.Chain(values, ofLevel)
        derivatives.OnLanes(logTime, values)
        predictor.Sum(values, false, slope)

        each Block (fun i ->
            let d, level = load slope i, load scratch i
            let isFlat = Vector.Equals(d, Lanes.Zero)
            let safe = Vector.ConditionalSelect(isFlat, Lanes.One, d)
            // The hazard at t = 0 is infinite or 0, by whether D is below 1.
            let atZero =
                Vector.ConditionalSelect(isStarted i, Lanes.Zero, Vector.CopySign(Lanes Parameter.Vanished, Lanes.One - d))

            let size = level + Vector.Log(Vector.Abs safe) - load logTime i + atZero
            store logHazard.Value i (Vector.ConditionalSelect(isFlat, Lanes Parameter.Vanished, size))
            store logHazard.Signs i (Vector.CopySign(Lanes.One, safe))
            store cumulative.Value i (Vector.ConditionalSelect(isStarted i, Vector.Exp level, Lanes.Zero))
            store slope i (Lanes.One / safe))

        for k in 0 .. functions.Size - 1 do
            multiply values (k * Block) values (k * Block) slope 0

        predictor.Chain(values, ofSlope)
        each (size * Block) (fun i -> store logHazard.Slopes i (load ofLevel i + load ofSlope i))

        for j in 0 .. size - 1 do
            multiply cumulative.Slopes (j * Block) ofLevel (j * Block) cumulative.Value 0

    /// Adds sign·Σ weight·x·y', which is symmetric.
    let addProducts (sign: float) (weights: float[]) (x: float[]) (y: float[]) (totals: Totals) =
        for j in 0 .. (if isZero weights 0 then 0 else size) - 1 do
            multiply scratch 0 weights 0 x (j * Block)

            if not (isZero scratch 0) then
                dots scratch 0 y 0 (j + 1) (fun i sum -> totals.AddCurvature(r.First + j, r.First + i, sign * sum))

    interface IHazardBlock with
        member _.LogHazard = logHazard
        member _.Cumulative = cumulative
        member _.Load(first, count) = loadRows first count
        member _.LoadLogHazard(first, count) = loadRows first count
        member _.Finish _ = ()

        member _.AddCurvature totals =
            addProducts 1.0 cumulative.Weight ofLevel cumulative.Slopes totals
            addProducts -1.0 logHazard.Weight ofSlope ofSlope totals
