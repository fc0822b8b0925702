/// How well a parameter was estimated over the replicates of a simulation study.
module internal Frailty.Core.Study

[<NoComparison>]
type Performance =
    {
        Mean: float
        /// The share of the intervals that hold the truth.
        Coverage: float
        EmpiricalError: float
        MeanError: float
    }

let performance (truth: float) (estimates: Figure[]) : Performance =
    let count = float estimates.Length
    let meanOf (value: Figure -> float) = Array.sumBy value estimates / count
    let mean = meanOf _.Value

    { Mean = mean
      Coverage = meanOf (fun figure -> if figure.Lower <= truth && truth <= figure.Upper then 1.0 else 0.0)
      EmpiricalError = sqrt (meanOf (fun figure -> (figure.Value - mean) ** 2.0) * count / (count - 1.0))
      MeanError = meanOf _.Error }
