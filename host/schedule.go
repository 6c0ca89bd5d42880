package host

import "gpumlmc/internal/job"

// Schedule is the dates of a payoff, as a table for people.
type Schedule struct {
	Headings []string   `json:"headings"`
	Rows     [][]string `json:"rows"`

	// Past is as in a Result.
	Past []string `json:"past,omitempty"`
}

// ScheduleOf returns that of a job's payoff, and prices nothing.
func ScheduleOf(j *Job, options Options) (*Schedule, error) {
	s, err := j.check(options)
	if err != nil {
		return nil, err
	}
	table := s.Problem.Schedule()
	if table == nil {
		return nil, job.Errorf("this job has no one payoff with dates; for a portfolio, give one of its trades as the payoff")
	}
	return &Schedule{Headings: table[0], Rows: table[1:], Past: s.Problem.Past()}, nil
}
