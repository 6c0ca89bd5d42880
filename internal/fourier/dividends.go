package fourier

import (
	"math"
)

// With M = exp(X), a price that pays cash dividends cᵢ at the times tᵢ ends at
//
//	(F + Σcᵢ)·M(T) − Σcᵢ·M(T)/M(tᵢ)
//
// That has no transform. Bos and Vandermark (2002) replace each ratio by (1 − wᵢ)·M(T) + wᵢ, with wᵢ = tᵢ/T, which
// adds Σwᵢcᵢ to the forward and to the strike. What they leave out is taken here to first order.

// Dividend is one in cash, grown to the maturity as the asset does.
type Dividend struct{ Time, Cash float64 }

// lateCash returns Σwᵢcᵢ.
func (e Expiry) lateCash() (sum float64) {
	for _, d := range e.Dividends {
		sum += d.Cash * d.Time / e.Maturity
	}
	return sum
}

// dividendCorrections returns what to add to each price, or nil without dividends. That is the mean of
//
//	R = Σcᵢ·((1 − wᵢ)·M(T) + wᵢ − M(T)/M(tᵢ))
//
// where X > k. R has the mean 0, so the integral has no pole, and can run along Re p = 0, where no moment explodes.
func (s *Smile) dividendCorrections(m Model, deviation float64) []float64 {
	if len(s.Dividends) == 0 {
		return nil
	}
	whole, cash := m.at(s.Maturity), 0.0
	var split []transform
	for _, d := range s.Dividends {
		split, cash = append(split, m.at(s.Maturity, d.Time)), cash+d.Cash
	}
	forward := s.Forward + s.late

	corrections := s.waves.integrate(func(u float64) complex128 {
		p := complex(0, u)
		weighted := times(cash-s.late, exp(whole.logPsi(p+1))) + times(s.late, exp(whole.logPsi(p)))
		for i, d := range s.Dividends {
			weighted -= times(d.Cash, exp(split[i].logPsiOfTwo(p, p+1, d.Time)))
		}
		return over(weighted, times(forward, p)) // of E[R·exp(p·X)]/p
	}, 1/deviation, tolerance*deviation)

	for i, k := range s.waves.k {
		corrections[i] *= math.Exp(-k / 2)
	}
	return corrections
}

// inOwnUnit turns the logarithm of a shifted option's time value into that of option i itself. The price of the asset
// stops at 0, so any put is worth less by the put that is struck there.
func (s *Smile) inOwnUnit(i int, logPrice, logPutAtZero float64) float64 {
	strike := s.strikes[i]
	if s.Puts[i] {
		lost := math.Exp(logPutAtZero-logPrice) * math.Sqrt(s.late/(strike+s.late))
		logPrice += math.Log1p(-min(lost, 0.999))
	}
	return logPrice + math.Log((1+s.late/strike)*(1+s.late/s.Forward))/2
}
