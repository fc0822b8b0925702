/// The regional model life tables of Coale, Demeny and Vaughan (1983), graduated to single years.
module internal Frailty.Core.CoaleDemeny

open System
open System.Globalization
open System.IO
open Frailty.Core.Elementary

/// A region's constants: the years lived by those who die at 0 and at 1 to 4 (c0, c1, d1 for each sex),
/// the male index as a line in the female, and the power that shares out the deaths at 1 to 4.
let private constants (region: string) =
    match region with
    | "west" -> (0.05, 1.524, 1.361), (0.0425, 1.653, 1.352), (2.3368, 0.91241), 1.0
    | "north" -> (0.05, 1.733, 1.570), (0.0425, 1.859, 1.558), (-0.8387, 0.96713), 0.6
    | "east" -> (0.01, 1.487, 1.324), (0.0025, 1.614, 1.313), (8.9677, 0.79585), 1.1
    | _ -> (0.05, 1.402, 1.239), (0.0425, 1.541, 1.240), (5.8603, 0.84896), 1.1

let private coefficients =
    lazy
        (use stream = nonNull (typeof<LifeGrid>.Assembly.GetManifestResourceStream "coale-demeny.csv")
         use reader = new StreamReader(stream)

         reader.ReadToEnd().Split('\n', StringSplitOptions.RemoveEmptyEntries)[2..]
         |> Array.map (fun line -> line.Split ',')
         |> Array.groupBy (fun cells -> cells[0], cells[1] = "male")
         |> Array.map (fun (key, rows) ->
             key,
             rows
             |> Array.map (fun cells -> cells[4..] |> Array.map (fun c -> Double.Parse(c, CultureInfo.InvariantCulture))))
         |> Map.ofArray)

/// One table of a region and sex. Its index is nominally the life expectancy at 10.
[<Sealed>]
type Member(region: string, male: bool, index: float) =
    let women, men, _, power = constants region

    /// The probability of dying in each group 0, 1-4, 5-9, …, 75-79: a line, a curve, or their mean between the crossings.
    let dying =
        coefficients.Value[(region, male)]
        |> Array.map (fun c ->
            let line, curve = c[0] + c[1] * index, 10.0 ** (c[2] + c[3] * index) / 10000.0

            if line > curve then 0.5 * (line + curve)
            elif log 10.0 * c[3] * curve < c[1] then line
            else curve)

    // Beyond 80, a Gompertz hazard through the ages 77.5 and 105.
    let q75 = Array.last dying
    let atStart = q75 / (5.0 - 2.5 * q75)
    let growth = log (((if male then 0.551 else 0.613) + 1.75 * q75) / atStart) / 27.5
    let after80 (t: float) = atStart * exp (2.5 * growth) * expm1 (growth * t) / growth

    let expectancyAfter80 (s: float) =
        let alive k = exp (after80 s - after80 (s + 0.2 * float k))
        0.2 * (Seq.sum (Seq.init 201 alive) - 0.5 * (alive 0 + alive 200))

    member _.InfantMortality: float = dying[0]

    member _.LifeExpectancy: float =
        let c0, c1, d1 = if male then men else women
        let alive = dying |> Array.scan (fun l q -> l * (1.0 - q)) 1.0

        let lived group =
            let width, byTheDead =
                match group with
                | 0 -> 1.0, c0 + (if male then 2.875 else 3.0) * min dying[0] 0.1
                | 1 -> 4.0, (if dying[0] < 0.1 then c1 - (if male then 3.013 else 1.627) * dying[0] else d1)
                | 2 -> 5.0, 2.25
                | 16 -> 5.0, 2.5
                | _ -> 5.0, 2.6

            byTheDead * alive[group] + (width - byTheDead) * alive[group + 1]

        Seq.sum (Seq.init dying.Length lived) + Array.last alive * expectancyAfter80 0.0

    /// The hazard at each age from 0 to 100. Each group's hazard is shared among its years, so the published survivors are kept.
    member _.Rates: float[] =
        let hazards = Array.append (dying |> Array.map (fun q -> -log1p -q)) [| after80 5.0 |]

        let weights group =
            match group with
            | 0 -> [| 1.0 |]
            | 1 -> [| for age in 1.0 .. 4.0 -> age ** -power |]
            | 2 -> [| for year in 0.0 .. 4.0 -> exp (-0.1 * year) |]
            | _ ->
                let before, here, next = log hazards[group - 1], log hazards[group], log hazards[group + 1]

                [| for s in [ -0.4; -0.2; 0.0; 0.2; 0.4 ] -> exp (0.5 * s * (next - before + s * (next - 2.0 * here + before))) |]

        [| for group in 0 .. dying.Length - 1 do
               let shares = weights group
               yield! shares |> Array.map (fun share -> hazards[group] * share / Array.sum shares)
           for year in 0.0 .. 19.0 -> after80 (year + 1.0) - after80 year
           yield 1.0 / expectancyAfter80 20.0 |]

/// The table of one sex that goes with the female index.
let partner (region: string) (male: bool) (femaleIndex: float) : Member =
    let _, _, (intercept, slope), _ = constants region
    Member(region, male, (if male then intercept + slope * femaleIndex else femaleIndex))

let private solve (rising: float -> float) (target: float) =
    let halve (low, high) _ =
        if rising (0.5 * (low + high)) < target then 0.5 * (low + high), high else low, 0.5 * (low + high)

    Seq.fold halve (20.0, 85.0) (seq { 1..55 }) |> fst

/// The female index of a level, which is a female life expectancy of 17.5 + 2.5·level.
let indexOfLevel (region: string) (level: float) : float =
    solve (fun z -> (partner region false z).LifeExpectancy) (17.5 + 2.5 * level)

/// The female index at which a monotone measure takes the value; NaN outside the levels 0.9 to 25.1.
/// The slack admits rounded figures of the levels 1 and 25.
let indexOf (region: string) (measure: Func<float, float>) (value: float) : float =
    let first, last = measure.Invoke(indexOfLevel region 0.9), measure.Invoke(indexOfLevel region 25.1)
    let sign = if last > first then 1.0 else -1.0

    if value >= min first last && value <= max first last then
        solve (fun z -> sign * measure.Invoke z) (sign * value)
    else
        nan

/// The infant mortality of both sexes together, with 105 boys born to 100 girls.
let bothSexes (region: string) (femaleIndex: float) : float =
    ((partner region false femaleIndex).InfantMortality + 1.05 * (partner region true femaleIndex).InfantMortality)
    / 2.05

/// A cohort's mean infant mortality from a series in rising years: interpolated inside it, on the least-squares line outside.
let cohortMean (years: float[]) (rates: float[]) (first: int) (last: int) : float =
    let struct (intercept, slope) = MathNet.Numerics.Fit.Line(years, rates)

    let inYear (year: float) =
        if year < years[0] || year > Array.last years then
            intercept + slope * year
        else
            let k = min (Walk.CellOf(years, year)) (years.Length - 2)
            rates[k] + (rates[k + 1] - rates[k]) * (year - years[k]) / (years[k + 1] - years[k])

    [ first..last ] |> List.averageBy (float >> inYear)
