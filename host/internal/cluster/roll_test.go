package cluster

import (
	"strings"
	"testing"
	"time"
)

func TestTheRollCountsEachWorkersLatestSlots(t *testing.T) {
	r := newRoll(Need{Backend: "auto"})
	for _, c := range []struct {
		name, protocol string
		slots, want    int
	}{
		{"a", protocol, 4, 4}, {"a", protocol, 4, 4}, {"b", protocol, 2, 6}, {"c", "0", 8, 6},
		{"b", protocol, 1 << 30, 4 + maxSlots}, {"b", protocol, 0, 4},
	} {
		r.note(Worker{Name: c.name, Protocol: c.protocol, Slots: c.slots})
		if r.capacity() != c.want || r.absence() != "" {
			t.Errorf("after %+v there are %d slots; %s", c, r.capacity(), r.absence())
		}
	}
	r.workers["a"] = sighting{4, time.Now().Add(-2 * ackWait)}
	r.forgetSilent()
	if !strings.Contains(r.absence(), "no workers of this version") {
		t.Errorf("a silent worker leaves %d slots; %s", r.capacity(), r.absence())
	}
}
