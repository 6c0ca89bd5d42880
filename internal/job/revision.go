package job

// A revision is a way of drawing a job's samples. Samples of two revisions cannot be mixed, so a checkpoint
// holds its own, and resumes under it.
const (
	// FirstRevision is that of checkpoints that name none. docs/clusters.md lists how it differs.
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
