package host

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"

	"gpumlmc/internal/device"
	"gpumlmc/internal/job"
	"gpumlmc/internal/program"
)

// selection is the devices that a job asks for.
type selection struct {
	backend string // or auto
	all     bool   // the GPUs of every back end

	// named holds the ordinals asked for by back end. Those under "" are for whichever
	// back end is chosen. A back end with an empty list is asked for whole.
	named map[string][]int
}

func readSelection(keys job.Section) selection {
	s := selection{backend: keys.Choice("backend", backendNames(), "auto"), named: map[string][]int{}}
	words := keys.Words("devices")
	for _, word := range words {
		name, number, numbered := strings.Cut(word, ":")
		if _, err := strconv.Atoi(word); err == nil {
			name, number, numbered = "", word, true
		}
		if name == "" && s.backend != "auto" {
			name = s.backend
		}
		ordinal, err := strconv.Atoi(number)
		switch {
		case word == "all" && len(words) == 1:
			s.all = true
		case (name != "" && !slices.Contains(backendNames()[1:], name)) || (numbered && (err != nil || ordinal < 0)):
			keys.Fault("devices", "%.40q is no device; write all, or a list like 0,1 or cuda:0,opencl:1 from `mlmc devices`", word)
		case s.backend != "auto" && name != s.backend:
			keys.Fault("devices", "%s is not a device of run.backend, %s", word, s.backend)
		case numbered:
			s.named[name] = append(s.named[name], ordinal)
		default:
			s.named[name] = nil
		}
	}
	if _, bare := s.named[""]; bare && len(s.named) > 1 {
		keys.Fault("devices", "give every device its back end, as in cuda:0, or none")
	}
	return s
}

// pick returns those of a back end's devices that have the ordinals. Without ordinals it
// returns its GPUs, or all that it has if none is a GPU.
func pick(found []candidate, ordinals []int) (picked []candidate, err error) {
	for _, ordinal := range slices.Compact(slices.Sorted(slices.Values(ordinals))) {
		if ordinal >= len(found) {
			return nil, job.Errorf("run.devices: there is no %s:%d; the last is %s. See `mlmc devices`",
				found[0].backend, ordinal, found[len(found)-1].id())
		}
		picked = append(picked, found[ordinal])
	}
	if picked != nil {
		return picked, nil
	}
	if slices.ContainsFunc(found, isGPU) {
		return slices.DeleteFunc(found, func(c candidate) bool { return !c.GPU }), nil
	}
	return found, nil
}

func isGPU(c candidate) bool { return c.GPU }

// openDevices opens the devices that the job asks for, or else the best that there are.
func (s *setup) openDevices(ctx context.Context) (*pool, error) {
	p := s.newPool()
	members, err := s.choose(ctx, backends)
	if err != nil {
		for _, m := range members {
			err = errors.Join(err, m.device.Close())
		}
		return nil, err
	}
	p.lastResort = func() (*member, error) { return s.openCPU(ctx) }
	return p.start(members...), nil
}

func (s *setup) newPool() *pool { return &pool{timeout: s.deviceTimeout, warn: s.warn} }

func (s *setup) openCPU(ctx context.Context) (*member, error) {
	found, err := backends[len(backends)-1].candidates(ctx)
	if err != nil {
		return nil, err
	}
	return s.open(ctx, found[0])
}

// choose goes through the back ends in order. It returns what it has opened, even with an error.
func (s *setup) choose(ctx context.Context, backends []backend) (members []*member, _ error) {
	want := s.selection
	ordinals, bare := want.named[""]
	automatic := want.backend == "auto" && (bare || len(want.named) == 0)

	var used []candidate
	for _, b := range backends {
		if !automatic {
			var named bool
			if ordinals, named = want.named[b.name]; !named && b.name != want.backend {
				continue
			}
		} else if len(members) > 0 && (!want.all || b.name == "cpu") {
			break
		}
		optional := automatic && b.name != "cpu"
		if optional && b.gpuless != nil && b.gpuless() {
			continue
		}

		// A CPU that a driver presents as a device is used only on request.
		found, err := b.candidates(ctx)
		if optional && (errors.Is(err, device.ErrAbsent) || (err == nil && !slices.ContainsFunc(found, isGPU))) {
			continue
		}
		if err == nil {
			if found, err = pick(found, ordinals); err != nil {
				return members, err
			}
			var opened []*member
			found = slices.DeleteFunc(found, func(c candidate) bool { return c.twin(used) >= 0 })
			if opened, err = s.openAll(ctx, found); err == nil {
				members, used = append(members, opened...), append(used, found...)
				continue
			}
		}
		if !optional || ctx.Err() != nil {
			return members, fmt.Errorf("the %s back end is unusable: %w", b.name, err)
		}
		s.warn("the %s back end is passed over: %v", b.name, err)
	}
	return members, nil
}

// openAll opens the candidates side by side, and fails only if all of them do.
func (s *setup) openAll(ctx context.Context, found []candidate) ([]*member, error) {
	members, failures := make([]*member, len(found)), make([]error, len(found))
	var opening sync.WaitGroup
	for i, c := range found {
		opening.Go(func() { members[i], failures[i] = s.open(ctx, c) })
	}
	opening.Wait()
	if members = slices.DeleteFunc(members, func(m *member) bool { return m == nil }); len(members) == 0 {
		return nil, errors.Join(failures...)
	}
	for _, err := range failures {
		if err != nil {
			s.warn("%v; the other devices take over its work", err)
		}
	}
	return members, nil
}

func (s *setup) open(ctx context.Context, c candidate) (*member, error) {
	if s.precision == program.Double && !c.Double {
		return nil, fmt.Errorf("%s (%s) has no double precision, and needs --precision single", c.id(), c.Name)
	}
	d, err := c.Open(ctx, device.Options{Threads: s.threads})
	if err != nil {
		return nil, fmt.Errorf("%s (%s) failed to open: %w", c.id(), c.Name, err)
	}
	return newMember(c.id(), c.backend, d), nil
}
