module internal Frailty.Core.Families

/// Every built-in family. The tests of derivatives and integrals run on each.
let all: Family list =
    [ DegenerateFamily.family
      GammaFamily.family
      InverseGaussianFamily.family
      StableFamily.family
      PowerVarianceFamily.family
      CompoundPoissonFamily.family
      HougaardFamily.family
      LognormalFamily.family ]

let named (name: string) : Family option = all |> List.tryFind (fun family -> family.Name = name)

/// The family as comparisons see it.
let form (r: Regression) (held: Fixed) (family: Family) : Form =
    Form.unfold (fun (one: Family) -> one.Name) (fun one -> one.Contains r held) family

/// A barrier that falls without limit as a population hazard nears -log P(Z = 0), and is negligible well short of that.
let barrier (weight: float) (used: Jet) : Jet =
    let rec squared (times: int) (x: Jet) = if times = 0 then x else squared (times - 1) (x * x)
    weight * Jet.log1p (-squared 4 (Jet.wherePositive used used (Jet.constant used.Space 0.0)))
