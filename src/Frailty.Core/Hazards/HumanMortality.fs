/// How a schedule of death rates compares with those of real populations, to catch a mistake of units or of kind.
module internal Frailty.Core.HumanMortality

type Verdict =
    /// Too few ages, or one rate for all: a table made for an exercise.
    | Unjudged
    | Plausible
    | Unusual of level: float
    | Impossible of level: float

/// A round figure for a population of today: about 0.009 a year at 60, and 0.06 at 80.
let private usual (age: float) = 0.0005 + 0.00003 * exp (0.095 * age)

/// The hazards over the usual ones, each summed over the ages from 50 to 89. A table of the young is judged from 5 to 49.
let private level (ages: float[]) (hazards: float[]) =
    let within low high =
        Array.zip ages hazards
        |> Array.filter (fun (age, hazard) -> age >= low && age < high && hazard >= 0.0 && hazard < infinity)

    let ratio (cells: (float * float)[]) = Array.sumBy snd cells / Array.sumBy (fst >> usual) cells
    let varies (cells: (float * float)[]) = cells.Length >= 4 && (cells |> Seq.distinctBy snd |> Seq.tryItem 2).IsSome

    match within 50.0 90.0, within 5.0 50.0 with
    | old, _ when varies old -> Some(ratio old, true)
    | _, young when varies young -> Some(ratio young, false)
    | _ -> None

/// The ages are the middles of the groups. Among the old, Japanese women are at about a third of the usual level, and the
/// highest model life table at about four times it. Among the young, wars and epidemics reach a hundred times.
let judge (ages: float[]) (hazards: float[]) : Verdict =
    match level ages hazards with
    | None -> Unjudged
    | Some(level, isOld) when level < 0.02 || level > (if isOld then 12.0 else 200.0) -> Impossible level
    | Some(level, true) when level < 0.12 || level > 4.5 -> Unusual level
    | Some _ -> Plausible
