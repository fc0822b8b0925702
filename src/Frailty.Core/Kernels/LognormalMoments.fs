/// The integrals E[Z^k·exp(-sZ)] of Z = exp(σz), for a standard normal z.
module internal Frailty.Core.LognormalMoments

open Frailty.Core.Elementary

/// log √(2π).
[<Literal>]
let LogNormaliser = 0.91893853320467274

/// The logarithm of Z^order·exp(-sZ) times the density of z.
let integrand (sd: float) (order: int) (s: float) : Integrand =
    { Events = float order * sd
      First = { Size = s; Rate = sd }
      Second = { Size = 0.0; Rate = 0.0 }
      Skew = 0.0 }

/// The integrals over z, to about ten digits or, if exact, to nearly all. Derivatives are in s and σ.
[<Sealed>]
type Integrals(exact: bool) =
    let rule, space, total = FrailtyRule exact, JetSpace 1, LogSum 2

    /// The last orders that were worked out together, and the lanes that they are for.
    let found = Array.zeroCreate<Bivariate> 48
    let mutable firstLane = 0
    let mutable stopLane = 0

    /// Works out at most so many orders from the first on, as many as can share their nodes, and gives their number.
    let rec integrate (sd: float) (s: float) (first: int) (count: int) =
        if rule.Fit(integrand sd first s, float (count - 1) * sd) || count = 1 then
            let struct (z, logWidth) = rule.Spread space
            let w = Jet.variable 1 (Jet.constant space sd) * z
            let shared = (logWidth - 0.5 * z * z) - Jet.variable 0 (Jet.constant space s) * exp w

            for k in 0 .. count - 1 do
                total.Set(shared, float (first + k), w)

                found[k] <-
                    { F = total.Value - LogNormaliser
                      X = total.Slope 0
                      Y = total.Slope 1
                      XX = total.Curvature(0, 0)
                      XY = total.Curvature(1, 0)
                      YY = total.Curvature(1, 1) }

            count
        else
            integrate sd s first (count / 2)

    /// log E[Z^order·exp(-sZ)].
    member _.LogMoment(sd: float, s: float, order: int) : Bivariate =
        integrate sd s order 1 |> ignore
        found[0]

    /// The same with an order for each lane. A cluster's lanes have one s, and orders that follow each other.
    member _.LogMoments(sd: Jet, s: Jet, orders: int[]) : Jet =
        stopLane <- 0

        Jet.ofBivariate s sd (fun lane ->
            if lane = stopLane then
                let most = min found.Length (s.Space.Count - lane)
                let mutable count = 1

                while count < most && orders[lane + count] = orders[lane] + count && s.Lane(lane + count) = s.Lane lane do
                    count <- count + 1

                firstLane <- lane
                stopLane <- lane + integrate sd.Value (s.Lane lane) orders[lane] count

            found[lane - firstLane])

    /// The log moment of order 1 less that of order 0.
    member this.LogMean(sd: float, s: float) : Bivariate =
        let isShared = integrate sd s 0 2 = 2
        let below = found[0].Chain(-found[0].F, -1.0, 0.0)
        below.Plus(if isShared then found[1] else this.LogMoment(sd, s, 1))

    /// g(s). Near s = 0 its digits are those of 1 - L = s·E[Z·(1 - exp(-sZ))/(sZ)], which is integrated instead.
    member this.Population(sd: float, s: float) : Bivariate =
        let direct = if s > 0.0 then this.LogMoment(sd, s, 0) else Bivariate.Linear(0.0, 0.0, 0.0)

        if s > 0.0 && direct.F > -0.01 then
            let step = min 0.5 (0.25 / sd)
            space.Reset(int ((sd + 18.0) / step))
            let z = Jet.init space (fun k -> float k * step - 9.0)
            let frailty = exp (sd * z)
            total.Clear()
            total.Add(log (frailty * Jet.expm1OverX (-s * frailty)) - 0.5 * z * z)
            direct.Chain(-log1p(-s * step * exp (total.Value - LogNormaliser)), -1.0, 0.0)
        else
            direct.Chain(0.0 - direct.F, -1.0, 0.0)
