package schedule

// Opened returns the opening of a pool that is open already.
func Opened(pool *Pool) *Opening {
	o := &Opening{cancel: func() {}, done: make(chan struct{}), pool: pool}
	close(o.done)
	return o
}
