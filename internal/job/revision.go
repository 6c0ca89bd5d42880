package job

// A revision is a way of drawing a job's samples. Samples of two revisions cannot be mixed, so a checkpoint
// holds its own, and resumes under it.
const (
	// FirstRevision puts on the grid only the times that t itself is compared with, and no rate's curve
	// under an intensity that is a formula. It takes the Greek by an intensity as a plain difference,
	// and keeps Milstein's term where an equation's noise has stopped.
	FirstRevision = 1

	// LatestRevision is that of a job that names none.
	LatestRevision = 2
)

// Revision reads method.revision, from any section.
func (s Section) Revision() int {
	keys := s.r.Section("method")
	if !keys.Has("revision") {
		return LatestRevision
	}
	return keys.Int("revision", FirstRevision, LatestRevision, LatestRevision)
}
