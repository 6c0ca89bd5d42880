package cluster

// These are for the tests that stand in for a submitter or a worker.
type (
	Request  = request
	Response = response
)

var FingerprintOf = fingerprintOf
