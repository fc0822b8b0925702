/// The corrected model as a whole: the starts of its search, and what lies inside it.
module internal Frailty.Core.Corrected

open System
open Frailty.Core.CorrectedParameters

let private objectiveOf (patients: Patients) (table: CorrectedLikelihood.Expected) (spec: Specification) (region: int) =
    Penalised.objective [ spec.Regression ] patients (fun patients ->
        { Region = region
          Parameters = parametersOf spec region
          DataBound =
            (if spec.Population && not spec.Family.Bounding.IsEmpty then
                 spec.Family.Bounding @ [ Deviation; OtherDeviation ]
             else
                 [])
          Spike = Spikes.onDeaths spec.Regression patients
          Jumps = None
          Terms = CorrectedLikelihood.terms spec region patients table })

let private contains (structure: Structure) =
    let starting (same: Changes) (inside: Changes) =
        Inclusion.starting (fun _ -> same) (fun fit ->
            [ (Names.Variance, max 0.3 (Search.coordinate fit Names.Variance)) :: inside ])

    let shared, both =
        Inclusion.at Shared [ Names.Correlation, 1.0 ], [ Deviation, OtherDeviation; Deviation, DiseaseDeviation ]

    match structure with
    | Shared -> []
    | Equal -> [ shared |> starting [ Share, 1.0 ] [ Share, 0.4 ] ]
    // Under unequal variances a correlation of 1 is a corner, where no χ² mixture holds.
    | Unequal ->
        [ { shared with Boundaries = 1; Renames = both }
          { Inclusion.at Equal [] with Renames = both } |> starting [ Ratio, 1.0 ] [ Ratio, 0.4; Share, 0.6 ] ]

/// The likelihood is often flat, so each structure is searched from the one inside it, and also from a point well away from that.
let private candidates (control: Control) (given: Specification) (patients: Patients) =
    let table = CorrectedLikelihood.expected patients

    let rec candidate (spec: Specification) (region: int) =
        if spec.Family.IsNone then
            Hazard.candidate control patients { Regression = spec.Regression; Family = spec.Family; Held = spec.Held }
        else
            { Key = String.Join(' ', SimplerForms.key spec.Regression, spec.Family.Name, spec.Structure.Name, region)
              Objective = lazy (objectiveOf patients table spec region)
              Opening = None
              Inside =
                lazy
                    (Maximum.nests (fun structure -> candidate { spec with Structure = structure } 0) (contains spec.Structure)
                     @ Maximum.nests
                         (fun family -> candidate { spec with Family = family } region)
                         (spec.Family.Contains spec.Regression spec.Held)
                     @ SimplerForms.nests (fun inner -> candidate { spec with Regression = inner } region) spec.Regression)
              IsAccident = (fun _ -> false)
              Trusted = false }

    candidate given

let rec model (given: Specification) : IModel =
    let spec = { given with Regression = Regression.holding given.Held given.Regression }
    let frailties = Array.init 2 (fun region -> lazy (CorrectedLikelihood.frailtiesOf spec region))

    { new IModel with
        member _.Regions = regions spec
        member _.Parameters region = parametersOf spec region

        member _.Locate values = encode spec values

        member _.Regressions = [ spec.Regression ]
        member _.With variances = model { given with Regression = { given.Regression with Variances = variances } }
        member _.AddsBackground = false

        member _.Forms =
            [ Families.form spec.Regression spec.Held spec.Family
              Form.unfold (fun (structure: Structure) -> structure.Name) contains spec.Structure ]

        member _.Objective(region, patients) = objectiveOf patients (CorrectedLikelihood.expected patients) spec region

        member _.Fit(control, patients) =
            regions spec |> List.ofArray |> List.map (Pilot.highest control patients (candidates control spec))

        member _.Forecast(region, query) =
            CorrectedLikelihood.outlook spec frailties[region].Value query |> Circumstances.forecast spec.Regression query

        member this.Posterior(region, point, patients) = Posterior.marginal this region point patients
        member _.Simulate(region, point, patients, random) = Some(CorrectedSimulation.simulate spec region point patients random) }
