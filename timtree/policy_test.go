package timtree

import (
	"testing"

	"github.com/petg-sql/petg-sql/internal/vfs/vfstest"
)

func TestMerge_WaitsWhileFlushesHaveDifferentEntities(t *testing.T) {
	tree := open(t, Options{FS: vfstest.New()})
	for entity := uint32(1); entity <= wideAt; entity++ {
		if merges := tree.Stats().Merges; merges != 0 {
			t.Fatalf("%d merges after %d flushes", merges, entity-1)
		}
		tree.commit(history(0, entity, 0, 200)...)
		tree.settle()
	}
	if merges := tree.Stats().Merges; merges != 1 {
		t.Errorf("%d merges of %d layers, want 1", merges, wideAt)
	}
	for entity := uint32(1); entity <= wideAt; entity++ {
		tree.expect(0, entity, entriesOf(history(0, entity, 0, 200))...)
	}
}

func TestOptimize_TakesMorePropertiesThanItMergesAtOnce(t *testing.T) {
	tree := open(t, Options{FS: vfstest.New()})
	var properties []uint32
	for property := range uint32(2*mergesAtOnce + 1) {
		properties = append(properties, property)
	}
	for entity := uint32(1); entity <= 2; entity++ {
		for _, property := range properties {
			tree.commit(history(property, entity, 0, 200)...)
		}
		tree.settle()
	}
	must(t, tree.Optimize(t.Context(), properties...))
	for _, property := range properties {
		if chunks := tree.state.Load().catalogue.properties[property]; len(chunks) != 1 || !chunks[0].tidy() {
			t.Errorf("property %d is left as %v", property, chunks)
		}
		tree.expect(property, 2, entriesOf(history(property, 2, 0, 200))...)
	}
}
