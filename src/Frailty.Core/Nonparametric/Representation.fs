/// Pohar Perme's weights let each survivor stand for those like them who died of other causes. Among the very old there may be no
/// survivor to do so. The weights of those at risk cannot show that, so it is judged from the life table, for all who were
/// diagnosed.
module internal Frailty.Core.Representation

/// The estimate is unreliable once this share of the patients is unlikely to be represented. docs/validation.md has the
/// calibration.
[<Literal>]
let private Tolerated = 0.05

/// The share of the patients, from the least likely to live, among whom the life table expects one survivor in all at a time.
/// A few such patients do not count, nor do those whose weight would be under 16.
let unrepresented (patients: Patients) (rows: int[]) (time: float) : float =
    // An even sample of a large group serves as well.
    let sample = [| 0 .. 1 + rows.Length / 4000 .. rows.Length - 1 |] |> Array.map (Array.get rows)
    let total = Tally.over rows.Length (fun k -> patients.Weight[rows[k]])
    let perRow = total / Array.sum (Rows.pick patients.Weight sample)

    let add (lost: float, survivors: float) (chance: float, weight: float) =
        let taken = if chance > 0.0625 || survivors >= 1.0 then 0.0 else min weight ((1.0 - survivors) / chance)
        lost + taken, survivors + taken * chance

    let lost, _ =
        sample
        |> Array.map (fun row -> exp -(patients.Lifelines.Value.Cumulative(row, time)), perRow * patients.Weight[row])
        |> Array.sortBy fst
        |> Array.fold add (0.0, 0.0)

    if lost < 3.0 then 0.0 else lost / total

/// The first of the times at which too many are unrepresented.
let firstUnreliable (patients: Patients) (rows: int[]) (times: float[]) : float option =
    times
    |> Array.sortDescending
    |> Seq.takeWhile (fun time -> rows.Length > 0 && unrepresented patients rows time > Tolerated)
    |> Seq.tryLast
