package schedule

import (
	"slices"
	"strconv"
	"strings"

	"gpumlmc/internal/job"
)

// Selection is the devices that a job asks for.
type Selection struct {
	Backend string // or auto
	all     bool   // the GPUs of every back end

	// named holds the ordinals asked for by back end. Those under "" are for whichever back end is chosen.
	// A back end with an empty list is asked for whole.
	named map[string][]int
}

// ReadSelection reads the keys backend and devices.
func ReadSelection(keys job.Section) Selection {
	s := Selection{named: map[string][]int{}}
	s.Backend = keys.Choice("backend", append([]string{"auto"}, backendNames()...), "auto")
	words := keys.Words("devices")
	for _, word := range words {
		name, number, numbered := strings.Cut(word, ":")
		if _, err := strconv.Atoi(word); err == nil {
			name, number, numbered = "", word, true
		}
		if name == "" && s.Backend != "auto" {
			name = s.Backend
		}
		ordinal, err := strconv.Atoi(number)
		switch {
		case word == "all" && len(words) == 1:
			s.all = true
		case (name != "" && !slices.Contains(backendNames(), name)) || (numbered && (err != nil || ordinal < 0)):
			keys.Fault("devices", "%.40q is no device; write all, or a list like 0,1 or cuda:0,opencl:1 from `mlmc devices`",
				word)
		case s.Backend != "auto" && name != s.Backend:
			keys.Fault("devices", "%s is not a device of run.backend, %s", word, s.Backend)
		case numbered:
			s.named[name] = append(s.named[name], ordinal)
		default:
			s.named[name] = nil
		}
	}
	if s.HasBareOrdinals() && len(s.named) > 1 {
		keys.Fault("devices", "give every device its back end, as in cuda:0, or none")
	}
	return s
}

// HasBareOrdinals reports whether the job numbers its devices and leaves their back end open.
func (s Selection) HasBareOrdinals() bool { return len(s.named[""]) > 0 }

// LeftOpen reports whether the job asks for no device in particular.
func (s Selection) LeftOpen() bool { return s.Backend == "auto" && !s.all && len(s.named) == 0 }

// automatic reports whether the job names no back end.
func (s Selection) automatic() bool {
	return s.Backend == "auto" && (s.HasBareOrdinals() || len(s.named) == 0)
}

// pick returns those of a back end's devices that have the ordinals. Without ordinals it returns its GPUs, or
// all that it has if none is a GPU.
func pick(found []Candidate, ordinals []int) (picked []Candidate, _ error) {
	for _, ordinal := range slices.Compact(slices.Sorted(slices.Values(ordinals))) {
		if ordinal >= len(found) {
			return nil, job.Errorf("run.devices: there is no %s:%d; the last is %s. See `mlmc devices`",
				found[0].backend, ordinal, found[len(found)-1].ID())
		}
		picked = append(picked, found[ordinal])
	}
	if picked != nil {
		return picked, nil
	}
	if slices.ContainsFunc(found, isGPU) {
		return slices.DeleteFunc(found, func(c Candidate) bool { return !c.GPU }), nil
	}
	return found, nil
}
