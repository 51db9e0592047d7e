package spec

import (
	"container/list"
	"sync"

	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/spec/internal/expr"
)

// The cache keeps a few operators however large they are, so that H0, L and F0 last from one point to the next.
const (
	cacheBytes = 384 << 20
	cacheLeast = 3
)

// cache holds the operators that were used last. Points that share one also share its eigensystem.
type cache struct {
	mu     sync.Mutex
	recent list.List // of cached, the newest first
	byKey  map[string]*list.Element
	bytes  int
}

type cached struct {
	key   string
	value expr.Value
}

// weight allows for a dense matrix and its eigenvectors. Its floor bounds the number of small ones.
func (c cached) weight() int {
	if n := c.value.Size(); n <= op.MaxDense && !c.value.IsArray() {
		return max(2*16*n*n, 64<<10)
	}
	return max(24*c.value.Stored(), 64<<10)
}

func newCache() *cache { return &cache{byKey: map[string]*list.Element{}} }

func (c *cache) get(key string) (expr.Value, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	element, ok := c.byKey[key]
	if !ok {
		return expr.Value{}, false
	}
	c.recent.MoveToFront(element)
	return element.Value.(cached).value, true
}

// put returns the value to use, which is another's if that came first.
func (c *cache) put(key string, v expr.Value) expr.Value {
	c.mu.Lock()
	defer c.mu.Unlock()
	if element, ok := c.byKey[key]; ok {
		return element.Value.(cached).value
	}
	item := cached{key, v}
	c.byKey[key] = c.recent.PushFront(item)
	for c.bytes += item.weight(); c.bytes > cacheBytes && c.recent.Len() > cacheLeast; {
		oldest := c.recent.Remove(c.recent.Back()).(cached)
		c.bytes -= oldest.weight()
		delete(c.byKey, oldest.key)
	}
	return v
}
