/// The corrected excess hazard: correlated frailties on the disease and on other causes (Zahl; Fathollahi and others).
///
/// L is the cause whose frailty has the larger variance v, and S the other, whose variance is vR. With f = ρ/√R,
///     -log S = (1 - f)·g(H_L; v) + (1 - fR)·g(H_S; vR) + f·g(H_L + R·H_S; v).
module internal Frailty.Core.CorrectedLikelihood

open Frailty.Core.CorrectedParameters

/// The two causes' frailties, as jets of the coordinates.
[<Sealed>]
type Frailties(spec: Specification, region: int, x: Jet[]) =
    let variance, ratio, share = decode spec region x

    let larger, smaller =
        spec.Family.Additive.Value.OfVariance x variance, spec.Family.Additive.Value.OfVariance x (variance * ratio)

    let smallShare = share * ratio
    let ownLarge, ownSmall = 1.0 - share, 1.0 - smallShare
    let shared = spec.Structure = Shared
    let joint (large: Jet) (small: Jet) = if spec.Structure = Unequal then large + ratio * small else large + small

    member _.Other: PowerLaw = if region = 0 then larger else smaller
    member _.Disease: PowerLaw = if region = 0 then smaller else larger

    /// One person's cumulative hazard of other causes, from the life table's.
    member this.Individual(expected: Jet) : Jet = if spec.Population then this.Other.Inverse expected else expected

    member this.IndividualRate(rate: Jet, other: Jet) : Jet =
        if spec.Population then rate * exp (-this.Other.LogMean other) else rate

    /// -log S.
    member _.Cumulative(other: Jet, disease: Jet) : Jet =
        let large, small = if region = 0 then other, disease else disease, other
        let together = larger.Population(joint large small)

        if shared then
            together
        else
            ownLarge * larger.Population large + ownSmall * smaller.Population small + share * together

    /// Its derivative in time, from the individual hazards and their integrals.
    member _.Hazard(otherRate: Jet, other: Jet, diseaseRate: Jet, disease: Jet) : Jet =
        let largeRate, large, smallRate, small =
            if region = 0 then
                otherRate, other, diseaseRate, disease
            else
                diseaseRate, disease, otherRate, other

        let together = exp (larger.LogMean(joint large small)) * joint largeRate smallRate

        if shared then
            together
        else
            largeRate * (ownLarge * exp (larger.LogMean large))
            + smallRate * (ownSmall * exp (smaller.LogMean small))
            + share * together

/// One person's hazard of other causes, from the life table's.
let private individual (frailties: Frailties) (table: Course) : Course =
    let cumulative = frailties.Individual table.Cumulative
    { Cumulative = cumulative; Hazard = frailties.IndividualRate(table.Hazard, cumulative) }

/// -log S and its derivative in time. The cured have the hazard of other causes alone.
let private overall (frailties: Frailties) (cure: Jet voption) (other: Course) (disease: Course) =
    let at (own: Course) =
        { Cumulative = frailties.Cumulative(other.Cumulative, own.Cumulative)
          Hazard = frailties.Hazard(other.Hazard, other.Cumulative, own.Hazard, own.Cumulative) }

    if cure.IsNone then
        at disease
    else
        let zero = Jet.constant disease.Hazard.Space 0.0
        let both, alone = at disease, at { Cumulative = zero; Hazard = zero }

        Course.Sum(
            alone,
            Cure.course cure { Cumulative = both.Cumulative - alone.Cumulative; Hazard = both.Hazard - alone.Hazard }
        )

/// log S + ΛP
let survival (frailties: Frailties) (cure: Jet voption) (expected: Jet) (disease: Jet) : Jet =
    let other = frailties.Individual expected
    let still (cumulative: Jet) = { Cumulative = cumulative; Hazard = Jet.constant cumulative.Space 0.0 }

    expected
    - (if cure.IsNone then
           frailties.Cumulative(other, disease)
       else
           (overall frailties cure (still other) (still disease)).Cumulative)

/// log(-S') + ΛP
let death (frailties: Frailties) (cure: Jet voption) (table: Course) (disease: HazardAt) : Jet =
    let all =
        overall frailties cure (individual frailties table) { Cumulative = disease.Cumulative; Hazard = disease.Rate }

    log all.Hazard - (all.Cumulative - table.Cumulative)

/// A population's table must stay below -log P(Z = 0) of the frailty on other causes.
let private guarded (barrier: float) (frailties: Frailties) (expected: Jet) (value: Jet) =
    if barrier > 0.0 then
        value + Families.barrier barrier (PowerVariance.used frailties.Other expected)
    else
        value

let frailtiesOf (spec: Specification) (region: int) : Reading<Frailties> =
    Read.parameters (Rows.coordinatesFrom spec.Regression.Size (parametersOf spec region)) (fun x -> Frailties(spec, region, x))

/// ΛP at each patient's exit and entry. Every nested model shares this.
[<NoComparison>]
type Expected = { AtExit: float[]; AtEntry: float[] }

let expected (patients: Patients) : Expected =
    let rows = Array.init patients.Count id

    { AtExit = patients.Expected(rows, patients.Exit)
      AtEntry = patients.Expected(rows, patients.Entry) }

let terms (spec: Specification) (region: int) (patients: Patients) (table: Expected) : Term list =
    let r = spec.Regression
    let both, at = frailtiesOf spec region, Rows.hazardAt r patients

    let dying rows =
        read {
            let! frailties = both
            and! disease = Read.hazard (at patients.Exit rows)
            and! expected = Rows.column table.AtExit rows
            and! background = Rescaling.atExit r patients rows
            and! cure = Cure.logit r patients rows
            and! barrier = Read.barrier

            let own =
                { Cumulative = Rescaling.apply background.LogFactor expected
                  Hazard = Rescaling.apply background.LogFactor background.Rate }

            return death frailties cure own disease |> guarded barrier frailties own.Cumulative
        }

    let surviving (sign: Jet -> Jet) times cumulative rows =
        read {
            let! frailties = both
            and! disease = Read.cumulative (at times rows)
            and! expected = Rows.column cumulative rows
            and! a = Rescaling.logFactor r patients rows
            and! cure = Cure.logit r patients rows
            and! barrier = Read.barrier
            let own = Rescaling.apply a expected
            return sign (survival frailties cure own disease) |> guarded barrier frailties own
        }

    [ Rows.sum patients (Rows.deaths patients |> Rows.ordered r patients.Exit) dying
      Rows.sum patients (Rows.survivors patients |> Rows.ordered r patients.Exit) (surviving id patients.Exit table.AtExit)
      Rows.sum patients (Rows.lateEntrants patients) (surviving (~-) patients.Entry table.AtEntry) ]
    @ Rescaling.terms r patients

let outlook (spec: Specification) (both: Reading<Frailties>) (query: Query) : Reading<Circumstances -> Outlook> =
    read {
        let! frailties = both
        and! own = Read.hazard (HazardSources.at spec.Regression query.Patients.Design query.Rows query.Times)

        return
            fun (given: Circumstances) ->
                let at = given.Of own
                let disease, other = { Cumulative = at.Cumulative; Hazard = at.Rate }, individual frailties given.Background

                if query.Conditional then
                    let excess = Cure.course given.Cure disease
                    { Outlook.basic excess (Course.Sum(other, excess)) with Cured = Cure.share given.Cure ValueNone }
                else
                    let mean = exp (frailties.Disease.LogMean disease.Cumulative)

                    let corrected =
                        Cure.course
                            given.Cure
                            { Cumulative = frailties.Disease.Population disease.Cumulative; Hazard = disease.Hazard * mean }

                    let observed = overall frailties given.Cure other disease
                    let bias = other.Hazard * exp (frailties.Other.LogMean other.Cumulative) + corrected.Hazard - observed.Hazard

                    let atom =
                        if spec.Family.Bounding.IsEmpty then
                            ValueNone
                        else
                            ValueSome(PowerVariance.atom frailties.Disease mean.Space)

                    { Outlook.basic corrected observed with
                        MeanFrailty = ValueSome mean
                        Bias = if query.Patients.Lifelines.IsSome then ValueSome bias else ValueNone
                        Cured = Cure.share given.Cure atom }
    }
