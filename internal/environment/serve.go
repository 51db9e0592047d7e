package environment

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"sync"
	"time"
)

// The protocol is between this package and python/src/qcool/_server.py alone. All numbers are little-endian.
//
// A request is two int64, its kind and a seed. That of a step goes on with the actions, as float64.
//
// A reply is two int64, its status and the length of a text, and then that text. The first reply's text is the
// description, in JSON. That of a failure is its message. Any other has warnings as its lines, and goes on with the
// outcome's observations, rewards and reported observables, as float64.

// protocol changes with any of that.
const protocol = 1

// The kinds of request.
const (
	stepRequest = iota
	resetRequest
	seededResetRequest
)

// The statuses of a reply.
const (
	goesOn = iota
	truncated
	refusedAction
	failed
)

type description struct {
	Protocol     int `json:"protocol"`
	Observations int `json:"observations"`
	// Ranges holds each action's two ends, or null for the whole line.
	Ranges    []*[2]float64 `json:"ranges"`
	Reported  []string      `json:"reported"`
	Decisions int           `json:"decisions"`
	Dt        float64       `json:"dt"`
	Warnings  []string      `json:"warnings"`
}

func (e *Environment) describe(warnings []string) description {
	d := description{
		Protocol: protocol, Observations: len(e.outcome.Observations) / len(e.outcome.Rewards), Reported: []string{},
		Decisions: e.decisions(), Dt: e.plan.Setup.Simulation.Dt, Warnings: append([]string{}, warnings...),
	}
	for _, action := range e.actions {
		ends := &[2]float64{action.Low, action.High}
		if math.IsInf(action.High, 1) {
			ends = nil
		}
		d.Ranges = append(d.Ranges, ends)
	}
	for _, o := range e.plan.Setup.Observables {
		d.Reported = append(d.Reported, o.Name)
	}
	return d
}

// Requests is the stream from a caller.
type Requests struct {
	// mutex is held by whoever reads.
	mutex  sync.Mutex
	reader *bufio.Reader
}

// Listen calls gone soon after the stream has ended, even if nothing else reads it by then. The server reads its own
// requests, since to have them handed over would take as long as a small step.
func Listen(stream io.Reader, gone func()) *Requests {
	const patience = 100 * time.Millisecond
	r := &Requests{reader: bufio.NewReaderSize(stream, 1<<16)}
	go func() {
		defer gone()
		for r.open() {
			time.Sleep(patience)
		}
	}()
	return r
}

// open waits until the stream has either more to read or ended.
func (r *Requests) open() bool {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	_, err := r.reader.Peek(1)
	return err == nil
}

func (r *Requests) read(data []byte) error {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	_, err := io.ReadFull(r.reader, data)
	return err
}

type server struct {
	*Environment
	requests *Requests
	replies  io.Writer
	// raw holds the actions as they come, and reply what is to be sent.
	raw, reply []byte
	decoded    []float64
}

// Serve describes an environment, with the given warnings, and then answers requests until they end.
func Serve(e *Environment, warnings []string, requests *Requests, replies io.Writer) error {
	count := len(e.actions) * len(e.outcome.Rewards)
	s := &server{Environment: e, requests: requests, replies: replies}
	s.raw, s.decoded = make([]byte, 8*count), make([]float64, count)
	text, err := json.Marshal(e.describe(warnings))
	if err == nil {
		err = s.send(goesOn, string(text))
	}
	for err == nil {
		err = s.answer()
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return nil
	}
	return err
}

// answer fails only if the streams do, or a request makes no sense.
func (s *server) answer() error {
	var head [16]byte
	err := s.requests.read(head[:])
	if err != nil {
		return err
	}
	switch binary.LittleEndian.Uint64(head[:]) {
	case seededResetRequest:
		s.Seed(int64(binary.LittleEndian.Uint64(head[8:])))
		return s.sendOutcome(s.Reset())
	case resetRequest:
		return s.sendOutcome(s.Reset())
	case stepRequest:
		err = s.requests.read(s.raw)
		if err != nil {
			return err
		}
		for i := range s.decoded {
			s.decoded[i] = math.Float64frombits(binary.LittleEndian.Uint64(s.raw[8*i:]))
		}
		return s.sendOutcome(s.Step(s.decoded))
	}
	return errors.New("standard input holds no request; this command serves qcool.Env in Python")
}

func (s *server) sendOutcome(o *Outcome, err error) error {
	if errors.Is(err, ErrAction) {
		return s.send(refusedAction, err.Error())
	}
	if err != nil {
		return s.send(failed, err.Error())
	}
	status := uint64(goesOn)
	if o.Truncated {
		status = truncated
	}
	return s.send(status, strings.Join(o.Warnings, "\n"), o.Observations, o.Rewards, o.Reported)
}

func (s *server) send(status uint64, text string, arrays ...[]float64) error {
	reply := binary.LittleEndian.AppendUint64(s.reply[:0], status)
	reply = append(binary.LittleEndian.AppendUint64(reply, uint64(len(text))), text...)
	for _, array := range arrays {
		for _, x := range array {
			reply = binary.LittleEndian.AppendUint64(reply, math.Float64bits(x))
		}
	}
	s.reply = reply
	_, err := s.replies.Write(reply)
	if err != nil {
		return fmt.Errorf("cannot reply: %w", err)
	}
	return nil
}
