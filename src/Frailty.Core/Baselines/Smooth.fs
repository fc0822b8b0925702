/// A log hazard that is a natural cubic spline of time, whose roughness is penalised.
module internal Frailty.Core.SmoothBaseline

/// The shapes of a smooth of time, from 0 to the last exit, with mean 0 at the patients' exits.
let shapes (interior: float[]) (exits: float[]) (weights: float[]) : NaturalSpline =
    NaturalSpline.centred (Array.concat [ [| 0.0 |]; interior; [| Array.max exits |] ]) exits weights

let form (shapes: NaturalSpline) : BaselineForm =
    BaselineParts.ofShapes "smooth" "smooth" shapes (OnShapes(TimeBasis.Smooth shapes)) (fun at ->
        Array.append [| at.LogRate |] (Array.zeroCreate shapes.Values.Length))
